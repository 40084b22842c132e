"""Aligning utterances with their transcripts as people wrote them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from asrtie._aligning.asides import asides
from asrtie._aligning.frames import frames_of, seconds
from asrtie._aligning.long import long_path
from asrtie._aligning.results import Transcript
from asrtie._aligning.short import short_paths
from asrtie._aligning.timing import Path, Timing
from asrtie._aligning.waves import waves
from asrtie._corpus import Unusable, Utterance
from asrtie._decoding.segmentation import LONG
from asrtie._executor import Executor
from asrtie._features.sources import Source
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.fmllr import adapt_to_speakers, can_adapt
from asrtie._formats.lexicon import Entry
from asrtie._graph.transcripts import Transcripts
from asrtie._language import NOISE, Token
from asrtie._language.language import Extension
from asrtie._model.system import System

Outcome = tuple[Utterance, Transcript | str]  # a string says why the utterance failed

_NO_PATH = "the transcript has more phones than the audio can hold, or fits it too badly"


@dataclass(frozen=True, eq=False)
class Aligner:
    model: System
    extension: Extension  # the model's language, with the transcripts' words
    source: Source
    executor: Executor
    exact: bool = False  # whether utterances that are not long must hold every word, and no other speech

    def outcomes(self, utterances: Sequence[Utterance]) -> Iterator[Outcome]:
        """One for each of these bounded utterances, in no fixed order."""
        for wave in waves(utterances):
            for utterance, path in self.paths(wave):
                yield utterance, path if isinstance(path, str) else self._transcript(path, utterance)

    def paths(self, utterances: Sequence[Utterance]) -> Iterator[tuple[Utterance, Path | str]]:
        """Likewise, before they become words and phones."""
        language, short = self.extension.language, []
        for utterance in utterances:
            tokens = language.tokens(utterance.text or "")
            if not tokens:
                yield utterance, "its transcript has no words"
            elif seconds(utterance) > LONG:
                yield utterance, self._long(utterance, tokens)
            elif words := language.words(tokens):
                short.append((utterance, tokens, words))
            else:
                unknown = dict.fromkeys(word for _, word in tokens if word not in language.lexicon.entries)
                yield utterance, f"no pronunciation for {' '.join(unknown)}; give one in an extra lexicon"
        if short:
            yield from self._short(*zip(*short, strict=True))

    def _short(
        self, utterances: Sequence[Utterance], tokens: Sequence[list[Token]], words: Sequence[list[str]]
    ) -> Iterator[tuple[Utterance, Path | str]]:
        model, acoustics, lexicon = self.model, self.model.acoustics, self.extension.language.lexicon
        with frames_of(model.front_end, utterances, self.source, self.executor) as frames:
            yield from ((utterances[place], reason) for place, reason in frames.unusable.items())
            texts = Transcripts.of(
                [words[place] for place in frames.kept], lexicon, acoustics.units, model.pauses
            )
            pipeline = Pipeline(frames.features, acoustics.projection)
            if can_adapt(acoustics):
                pipeline = adapt_to_speakers(acoustics, pipeline, texts, self.executor)
            timing, marked = Timing(model, frames, pipeline), [asides(tokens[k]) for k in frames.kept]
            for number, path in (
                enumerate(timing.strict_paths(texts, self.executor))
                if self.exact
                else short_paths(timing, texts, marked, self.executor)
            ):
                yield utterances[frames.kept[number]], path or _NO_PATH

    def _long(self, utterance: Utterance, tokens: list[Token]) -> Path | str:
        """A word with no pronunciation must not cost a whole recording, so here it passes as noise."""
        language, words = self.extension.language, [word for _, word in tokens]
        if unknown := [Entry(word, (NOISE,)) for word in words if word not in language.lexicon.entries]:
            language = language.updated(unknown)
        try:
            return long_path(
                replace(self.model, language=language),
                utterance,
                words,
                asides(tokens),
                self.source,
                self.executor,
            )
        except Unusable as error:
            return str(error)

    def _transcript(self, path: Path, utterance: Utterance) -> Transcript | str:
        tokens = self.extension.language.tokens(utterance.text or "")
        spellings, guessed = [spelling for spelling, _ in tokens], self._guessed
        units, shift = self.model.acoustics.units.names, self.model.front_end.shift
        transcript = path.transcript(spellings, units, shift, asides(tokens))
        if not transcript.words:
            return "no word of the transcript was found in the audio"
        return replace(transcript, guessed=tuple(dict.fromkeys(w for _, w in tokens if w in guessed)))

    @cached_property
    def _guessed(self) -> set[str]:
        return {*(entry.word for entry in self.extension.guessed), *self.extension.unknown}
