"""A model and its word loop, ready to recognise any set of features.

An adapted model first hears some minutes of each speaker with its unadapted emissions. Those words stand in
for a transcript from which to learn the speaker's fMLLR transform. A second hearing gives a better one.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import chain
from typing import TypeVar

import numpy as np

from asrtie import _ragged
from asrtie._core import hmm
from asrtie._decoding.nbest import Ranked, n_best
from asrtie._executor import Executor
from asrtie._features import Features, FeatureSet
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.fmllr import adapt_to_speakers
from asrtie._forced_alignment.speech import spread
from asrtie._graph.transcripts import Transcripts
from asrtie._graph.word_loop import WordLoop
from asrtie._language import Pronunciation
from asrtie._language.pieces import Heard, assembled, piece_of
from asrtie._lm import END, NGram
from asrtie._model.emissions import Scores
from asrtie._model.hybrid import Hybrid
from asrtie._model.system import System
from asrtie._progress import Progress, unshown

LATTICE_BEAM = 7.0  # wherever rivals are wanted
_BATCH_FRAMES = 2_000
_SPARE_BEAM = 6.0  # beyond what a rare word costs
_RARITY = 1.5  # such a word costs so many standard deviations more than the mean
_NARROWEST_BEAM = 10.5
_PIECES_BEAM = 12.0  # a word is paid for letter by letter
_HEAVY, _LOST_BY_DOUBLING = 1.5, 4.0  # of the weight, beyond so many times the emissions' scale
_WIDER = 2.0  # where rivals are wanted, so that they are there
_NARROWING = 1.7  # what the beam loses whenever the paths in it grow by a factor of e
# Gaussians alone leave crowds of paths, among which a wider search only trades one error for another.
_ACTIVE_WITH_GAUSSIANS, _ACTIVE_WITH_NETWORK = 600, 3_000
_DEAREST_WORD = 15.0  # in natural logs: one of three million
_QUICK_SHARE, _QUICK_BEAM = 0.75, 11.0  # passes that only serve adaptation cut the beam, but not below this
_QUICK_ACTIVE = 300
_ADAPTING_FRAMES = 20_000  # of each speaker, in those
_ENDLESS = 2**31 - 1  # as a beam or a number of paths
_BUILDING = threading.Lock()  # since Python 3.12, each thread that asks first would build its own word loop

Text = TypeVar("Text")
Weights = tuple[float, float]  # the language model's weight, and the insertion penalty


@dataclass(frozen=True)
class Search:
    """Beams are in units of the emissions' scale; `beam` in those of the weight, if that is larger."""

    beam: float = 0.0  # 0 suits it to the language model
    max_active: int = 6_000  # 0 suits it to the scores
    lattice_beam: float = 0.0  # keep the rivals this close to the best path; 0 keeps that path alone
    narrows: bool = True  # for any crowd of paths, and not only to keep to `max_active`

    @classmethod
    def asked(cls, beam: float, max_active: int) -> "Search":
        """From a user's settings. A beam that is given is kept."""
        return cls(beam, max_active, narrows=not beam)


@dataclass(frozen=True, eq=False)
class Recogniser:
    model: System
    lm: NGram
    isolated: bool = False  # each utterance is exactly one word
    phones: bool = False  # `lm` is of phones, so they are written and not the words that they make

    @cached_property
    def loop(self) -> WordLoop:
        return WordLoop.of(self.model, self.lm, self.isolated)

    @cached_property
    def spells(self) -> bool:
        """Whether it can build words from pieces."""
        return any(map(piece_of, self.lm.words))

    @property
    def scale(self) -> float:
        return self.model.acoustics.last_pass.scale

    @property
    def adapts(self) -> bool:
        """Whether its scores depend on adapting to each speaker."""
        acoustics = self.model.acoustics
        return bool(acoustics.first_pass) and not (acoustics.network and acoustics.network.is_alone)

    @property
    def weights(self) -> Weights:
        """The model's own, or if it was never tuned, those that tuning starts from."""
        return self.model.weights or (self.scale, 0.0)

    def beam(self, search: Search, weight: float = 0.0) -> float:
        """It is multiplied by the weight. A heavy one would leave far more room than the acoustics need."""
        usual, least = self._beams
        needless = _LOST_BY_DOUBLING * np.log2(max(weight / (_HEAVY * self.scale), 1))
        return search.beam or float(max(usual - needless, least)) + _WIDER * bool(search.lattice_beam)

    @cached_property
    def _beams(self) -> tuple[float, float]:
        """The usual and the narrowest.

        A path pays for a word as it enters it. If even the likeliest word takes most of the beam, as in a
        long word list, the search stays in whatever word it is in, and loses the rest of the utterance."""
        words = slice(*self.lm.first[:2])
        costs = np.clip(-self.lm.logp[words][self.lm.word[words] != self.lm.index[END]], 0, _DEAREST_WORD)
        chances = np.exp(-costs) / np.exp(-costs).sum()
        mean = chances @ costs
        rare = mean + _RARITY * np.sqrt(chances @ (costs - mean) ** 2)
        least = max(_PIECES_BEAM if self.spells else _NARROWEST_BEAM, 2 * costs.min(initial=_DEAREST_WORD))
        return least if self.spells else _SPARE_BEAM + rare, least

    def pipeline(
        self,
        features: FeatureSet,
        search: Search,
        weights: Weights,
        executor: Executor,
        inputs: Features | None = None,
        progress: Progress = unshown,
    ) -> Pipeline:
        """The features as the model expects them. `inputs` are those of its network's own front end."""
        acoustics = self.model.acoustics
        pipeline = Pipeline(features, acoustics.projection, inputs=inputs)
        if not self.adapts or not len(features.lengths):
            return pipeline
        beam = self.beam(search)
        beam = max(_QUICK_SHARE * beam, min(beam, _QUICK_BEAM))
        quick = Search(beam, search.max_active or _QUICK_ACTIVE, narrows=search.narrows)
        chosen = _of_each_speaker(pipeline, _ADAPTING_FRAMES)
        for emissions in (acoustics.first_pass, acoustics.emissions):
            lattices = progress(
                self.lattices(pipeline, quick, weights, executor, emissions, chosen), len(chosen)
            )
            transcripts = self.transcripts([self.heard(lattice, [weights])[0] for lattice in lattices])
            pipeline = adapt_to_speakers(acoustics, pipeline, transcripts, executor, chosen)
        return pipeline

    def lattices(
        self,
        pipeline: Pipeline,
        search: Search,
        weights: Weights,
        executor: Executor,
        emissions: Scores | None = None,
        utterances: np.ndarray | None = None,
    ) -> Iterator[np.ndarray]:
        """A lattice for each of those utterances, or of all, in order. See csrc/hmm/hmm.h."""
        lengths = pipeline.features.lengths
        chosen = np.arange(len(lengths)) if utterances is None else utterances
        batches = [chosen[places] for places in _ragged.batches(lengths[chosen], _BATCH_FRAMES)]
        job = _Job(self, emissions or self.model.acoustics.last_pass, pipeline, search, weights)
        for lattices in executor.map(_decode, job, batches):
            yield from lattices

    def heard(self, lattice: np.ndarray, weights: list[Weights]) -> list[list[Heard]]:
        """The lattice's best words under each of those weights."""
        return _once_each(self._assembled, hmm.best_paths(lattice, weights))

    def words(self, lattice: np.ndarray, weights: list[Weights]) -> list[list[str]]:
        """The same, as they are written."""
        return _once_each(lambda path: self.written(self._assembled(path)), hmm.best_paths(lattice, weights))

    def _assembled(self, labels: Sequence[int]) -> list[Heard]:
        return assembled(map(self.loop.words.__getitem__, labels))

    def written(self, text: Sequence[Heard]) -> list[str]:
        return [unit for _, units in text for unit in units] if self.phones else [word for word, _ in text]

    def n_best(self, lattice: np.ndarray, count: int) -> Ranked:
        """The likeliest texts, without noise."""
        return n_best(lattice, self._spoken, self.weights, count, lambda some: self.written(assembled(some)))

    @cached_property
    def _spoken(self) -> list[str]:
        unscored = self.model.language.lexicon.unscored
        return ["" if token in unscored else token for token in self.loop.words]

    def transcripts(self, texts: Sequence[Sequence[Heard]]) -> Transcripts:
        """What was heard, ready to be aligned. A word that was spelt may sound as its pieces did."""
        model, lexicon = self.model, self.model.language.lexicon
        entries: dict[str, tuple[Pronunciation, ...]] = {}
        for word, units in chain.from_iterable(texts):
            known = entries.setdefault(word, () if self.phones and units else lexicon.entries.get(word, ()))
            if units and all(units != each.units for each in known):
                entries[word] = (*known, Pronunciation(units))
        words = [[word for word, _ in text] for text in texts]
        return Transcripts.of(words, replace(lexicon, entries=entries), model.acoustics.units, model.pauses)


def _once_each(function: Callable[[tuple[int, ...]], Text], paths: list[list[int]]) -> list[Text]:
    """Many weights choose the same path."""
    return list(map(cache(function), map(tuple, paths)))


def _of_each_speaker(pipeline: Pipeline, frames: int) -> np.ndarray:
    """Utterances from all over, in order, which hold about so many frames of each."""
    groups, lengths = _ragged.groups(pipeline.speakers), pipeline.features.lengths
    return np.sort(np.concatenate([own[spread(lengths[own], frames)] for own in groups]))


@dataclass(frozen=True, eq=False)
class _Job:
    recogniser: Recogniser
    emissions: Scores
    pipeline: Pipeline
    search: Search
    weights: Weights


def _decode(job: _Job, utterances: np.ndarray) -> list[np.ndarray]:
    lattices = _search(job, utterances)
    if job.recogniser.isolated:  # no word at all means that every path to a word's end fell out of the beam
        for place, lattice in enumerate(lattices):
            if not job.recogniser.words(lattice, [job.weights])[0]:
                unpruned = replace(job.search, beam=_ENDLESS, max_active=_ENDLESS)
                (lattices[place],) = _search(replace(job, search=unpruned), utterances[place : place + 1])
    return lattices


def _search(job: _Job, utterances: np.ndarray) -> list[np.ndarray]:
    emissions, first_frame = job.emissions, job.pipeline.first_frame(utterances)
    weight, penalty = job.weights
    unit = max(emissions.scale, weight)
    is_wide = isinstance(emissions, Hybrid) or job.recogniser.isolated
    active = job.search.max_active or (_ACTIVE_WITH_NETWORK if is_wide else _ACTIVE_WITH_GAUSSIANS)
    with _BUILDING:
        decoder = job.recogniser.loop.decoder
    return decoder.decode(
        emissions.rounded,
        emissions.read(job.pipeline, utterances),
        first_frame,
        weight=weight,
        penalty=penalty,
        # A path pays for a word all at once, and must stay in the beam when it does.
        beam=job.recogniser.beam(job.search, weight) * unit + max(penalty, 0),
        narrowing=_NARROWING * unit if job.search.narrows else 0,
        lattice_beam=job.search.lattice_beam * emissions.scale,
        max_active=min(active, _ENDLESS),
        rough=emissions.rough.rounded,
    )
