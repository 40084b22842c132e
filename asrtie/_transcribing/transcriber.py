"""Transcribing: recognise the words, then align them, which gives their times and confidences."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from itertools import groupby

from asrtie._aligning.aligner import Outcome
from asrtie._aligning.frames import Frames, frames_of, seconds
from asrtie._aligning.results import Hypothesis, Transcript, Word
from asrtie._aligning.timing import Timing
from asrtie._aligning.waves import waves
from asrtie._corpus import Unusable, Utterance
from asrtie._decoding import nbest
from asrtie._decoding.recogniser import LATTICE_BEAM, Recogniser, Search
from asrtie._decoding.segmentation import LONG, NO_SPEECH, cut_at_pauses
from asrtie._executor import Executor
from asrtie._features import Features
from asrtie._features.sources import Source
from asrtie._forced_alignment.fmllr import adapt_to_speakers
from asrtie._model.front_ends import scratch_features
from asrtie._progress import Progress, unshown

MAX_NBEST = 1_000
_UNADAPTED_PART = 60.0  # seconds of a speaker: enough where adaptation serves only to time the words

_Heard = tuple[Transcript, nbest.Ranked]


@dataclass(frozen=True, eq=False)
class Transcriber:
    recogniser: Recogniser
    source: Source
    executor: Executor
    count: int = 0  # of hypotheses in each N-best list
    encoding: Progress = unshown  # an encoder takes most of the time that a long recording does

    def outcomes(self, utterances: Sequence[Utterance]) -> Iterator[Outcome]:
        """One for each of these bounded utterances, in no fixed order."""
        network = self.recogniser.model.acoustics.network
        for wave in waves(utterances, _UNADAPTED_PART) if network and network.is_alone else waves(utterances):
            encoding = self.encoding if max(map(seconds, wave)) > LONG else unshown
            yield from replace(self, encoding=encoding)._wave(wave)

    def _wave(self, utterances: Sequence[Utterance]) -> Iterator[Outcome]:
        front_end = self.recogniser.model.front_end
        owned: list[tuple[Utterance, Utterance]] = []  # an utterance, and an excerpt of it
        for utterance in utterances:
            try:
                long = seconds(utterance) > LONG
                excerpts = (
                    cut_at_pauses(front_end, utterance, self.source, self.executor, speech_only=True)
                    if long
                    else [utterance]
                )
            except Unusable as error:
                yield utterance, str(error)
            else:
                owned += [(utterance, excerpt) for excerpt in excerpts]
                if not excerpts:
                    yield utterance, NO_SPEECH
        results = zip(owned, self._heard([excerpt for _, excerpt in owned]), strict=True)
        for utterance, group in groupby(results, lambda pair: pair[0][0]):
            parts = [part for _, part in group]
            heard = [part for part in parts if not isinstance(part, str)]
            yield utterance, self._joined(heard) if heard else str(parts[0])

    def _heard(self, excerpts: list[Utterance]) -> Iterator[_Heard | str]:
        """For each excerpt in order, what was heard, or else why nothing was."""
        recogniser, model, weights = self.recogniser, self.recogniser.model, self.recogniser.weights
        search = Search(lattice_beam=LATTICE_BEAM if self.count > 1 else 0)
        with (
            frames_of(model.front_end, excerpts, self.source, self.executor) as frames,
            self._inputs(frames, excerpts) as inputs,
        ):
            pipeline = recogniser.pipeline(frames.features, Search(), weights, self.executor, inputs)
            texts, lists = [], []
            for lattice in recogniser.lattices(pipeline, search, weights, self.executor):
                texts.append(recogniser.heard(lattice, [weights])[0])
                lists.append(recogniser.n_best(lattice, self.count) if self.count else [])
            transcripts = recogniser.transcripts(texts)
            if model.acoustics.first_pass and not recogniser.adapts:  # but the Gaussians time the words
                pipeline = adapt_to_speakers(model.acoustics, pipeline, transcripts, self.executor)
            paths = Timing(model, frames, pipeline).strict_paths(transcripts, self.executor)
            kept = zip(paths, transcripts.texts(), lists, strict=True)
            for place in range(len(excerpts)):
                if place in frames.unusable:
                    yield frames.unusable[place]
                    continue
                path, text, ranked = next(kept)
                if path:
                    yield path.transcript(text, model.acoustics.units.names, model.front_end.shift), ranked
                else:
                    yield "the audio is too short to hold a word or a pause"

    def _inputs(self, frames: Frames, excerpts: list[Utterance]) -> AbstractContextManager[Features | None]:
        """The same utterances through the network's own front end, if it has one."""
        if not (front_end := self.recogniser.model.acoustics.network_front_end):
            return nullcontext()
        kept = [
            replace(excerpts[place], id=name)
            for place, name in zip(frames.kept, frames.features.ids, strict=True)
        ]
        return scratch_features(front_end, kept, self.executor, self.source, self.encoding)

    def _joined(self, parts: list[_Heard]) -> Transcript:
        words = tuple(each for part, _ in parts for word in part.words for each in self._written(word))
        ranked = nbest.joined([ranked for _, ranked in parts], self.count)
        return Transcript(
            words,
            min(part.confidence for part, _ in parts),
            alternatives=tuple(Hypothesis(" ".join(text), round(score, 2)) for score, text in ranked),
        )

    def _written(self, word: Word) -> list[Word]:
        """Noise is left out. Where phones are recognised, each stands as a word."""
        lexicon = self.recogniser.model.language.lexicon
        if word.text in lexicon.unscored:
            return []
        if self.recogniser.phones:
            return [Word(each.text, each.start, each.end, each.confidence, (each,)) for each in word.phones]
        return [replace(word, new=word.text not in lexicon.entries)]
