"""Known transcripts, as numbers from which the compiled core builds each utterance's graph."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from asrtie import _ragged
from asrtie._core import hmm
from asrtie._language import Lexicon
from asrtie._model.pauses import Pauses
from asrtie._model.units import Units


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """Some words of a lexicon, with their pronunciations as unit numbers."""

    words: tuple[str, ...]
    first_pronunciation: np.ndarray  # [words + 1]
    first_unit: np.ndarray  # [pronunciations + 1]
    units: np.ndarray
    priors: np.ndarray  # [pronunciations]: natural logs
    pause_units: tuple[int, ...]
    pauses: Pauses

    @classmethod
    def of(cls, words: Sequence[str], lexicon: Lexicon, units: Units, pauses: Pauses) -> "Vocabulary":
        entries, index = [lexicon.entries[word] for word in words], units.index
        variants = [variant for entry in entries for variant in entry]
        return cls(
            tuple(words),
            _ragged.offsets([len(entry) for entry in entries]),
            _ragged.offsets([len(variant.units) for variant in variants]),
            np.array([index[unit] for variant in variants for unit in variant.units], np.int32),
            np.array([math.log(variant.probability) for variant in variants], np.float32),
            tuple(index[unit] for unit in pauses.units),
            pauses,
        )

    @cached_property
    def compiled(self) -> hmm.Lexicon:
        return hmm.Lexicon(
            first_pronunciation=self.first_pronunciation,
            first_unit=self.first_unit,
            units=self.units,
            priors=self.priors,
            pauses=self.pause_units,
            first_pause=self.pauses.edges,
            merge=self.pauses.merge,
        )

    @property
    def pause_after(self) -> np.ndarray:
        """The probability of a pause after each word."""
        return np.array([self.pauses.after.get(word, self.pauses.between) for word in self.words], np.float32)

    def transcripts(self, texts: Sequence[Sequence[str]]) -> "Transcripts":
        numbers = {word: number for number, word in enumerate(self.words)}
        words = np.array([numbers[word] for text in texts for word in text], np.int32)
        first_word = _ragged.offsets([len(text) for text in texts])
        pause_after = self.pause_after[words]
        pause_after[first_word[1:][np.diff(first_word) > 0] - 1] = self.pauses.edges
        return Transcripts(self, first_word, words, pause_after)


@dataclass(frozen=True, eq=False)
class Transcripts:
    vocabulary: Vocabulary
    first_word: np.ndarray  # int64[utterances + 1]
    words: np.ndarray  # int32: numbers in the vocabulary
    pause_after: np.ndarray  # float32: the probability of a pause after each of them

    @classmethod
    def of(
        cls, texts: Sequence[Sequence[str]], lexicon: Lexicon, units: Units, pauses: Pauses
    ) -> "Transcripts":
        words = dict.fromkeys(word for text in texts for word in text)
        return Vocabulary.of(list(words), lexicon, units, pauses).transcripts(texts)

    def __len__(self) -> int:
        return len(self.first_word) - 1

    def take(self, utterances: np.ndarray) -> "Transcripts":
        words, first_word = _ragged.take(self.words, self.first_word, utterances)
        pause_after, _ = _ragged.take(self.pause_after, self.first_word, utterances)
        return replace(self, first_word=first_word, words=words, pause_after=pause_after)

    def plain_units(self) -> tuple[np.ndarray, np.ndarray]:
        """The units of each word's first pronunciation, and each utterance's offset into them."""
        vocabulary = self.vocabulary
        units, first = _ragged.take(
            vocabulary.units, vocabulary.first_unit, vocabulary.first_pronunciation[self.words]
        )
        return units, first[self.first_word]

    def texts(self) -> list[list[str]]:
        words = [self.vocabulary.words[word] for word in self.words.tolist()]
        return [words[start:end] for start, end in pairwise(self.first_word.tolist())]
