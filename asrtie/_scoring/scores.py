"""The error rate of a set of utterances, in per cent, and its uncertainty.

Errors within an utterance go together, so the statistics draw whole utterances. They say how a figure
would vary over other utterances from the same speakers. Draws are seeded, so every run prints the same.
"""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from asrtie._errors import raise_faults
from asrtie._scoring.edits import Counts, align, edit_counts, total

MAX_TOKENS = 100_000  # in one utterance: aligning takes time in proportion to its square
RESAMPLES = 2_000
SHUFFLES = 9_999
_DRAWS_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Score:
    unit: str
    tokens: dict[str, tuple[Sequence[str], Sequence[str]]]  # id -> reference and hypothesis as compared
    speakers: Mapping[str, str]
    missing: tuple[str, ...]  # the ids that had no hypothesis

    @cached_property
    def by_utterance(self) -> dict[str, Counts]:
        return {id: edit_counts(*pair) for id, pair in self.tokens.items()}

    @cached_property
    def by_speaker(self) -> dict[str, Counts]:
        """An utterance whose speaker is not known is its own speaker."""
        groups = defaultdict(list)
        for id, counts in self.by_utterance.items():
            groups[self.speakers.get(id, id)].append(counts)
        return {speaker: total(groups[speaker]) for speaker in sorted(groups)}

    @cached_property
    def counts(self) -> Counts:
        return total(self.by_utterance.values())

    @property
    def rate(self) -> float:
        return self.counts.rate

    def interval(self) -> tuple[float, float]:
        """The rate's 95% bootstrap interval."""
        return _bootstrap(*_columns(self))

    def confusions(self) -> list[tuple[str | None, str | None, int]]:
        """Each error as (said, heard, times), commonest first. None marks an insertion or deletion."""
        found = Counter(
            pair for tokens in self.tokens.values() for pair in align(*tokens) if pair[0] != pair[1]
        )
        rows = [(said, heard, times) for (said, heard), times in found.items()]
        return sorted(rows, key=lambda row: (-row[2], row[0] or "", row[1] or ""))


class Comparison(NamedTuple):
    difference: float  # the second rate less the first, in points: negative if the second is better
    interval: tuple[float, float]  # of the difference, 95%
    p_value: float  # the chance of a difference this large, either way, between equally good systems

    @property
    def significant(self) -> bool:
        return self.p_value < 0.05


def score(
    references: Mapping[str, Sequence[str]],
    hypotheses: Mapping[str, Sequence[str]],
    speakers: Mapping[str, str] | None = None,
    unit: str = "word",
) -> Score:
    """Score every reference. One with no hypothesis is all deletions.

    The unit "character" compares code points, without spaces. Any other only names the tokens.
    """
    tokens = {
        id: (_tokens(references[id], unit), _tokens(hypotheses.get(id, ()), unit))
        for id in sorted(references)
    }
    raise_faults(
        [
            f"Utterance {id!r} has more than {MAX_TOKENS:,} {unit}s, too many to score. Split it."
            for id, pair in tokens.items()
            if max(map(len, pair)) > MAX_TOKENS
        ]
    )
    return Score(unit, tokens, speakers or {}, tuple(id for id in tokens if id not in hypotheses))


def paired_test(a: Score, b: Score) -> Comparison:
    """Compare two systems on the same references, by swapping their results on random utterances."""
    (a_errors, lengths), (b_errors, b_lengths) = _columns(a), _columns(b)
    if a.tokens.keys() != b.tokens.keys() or (lengths != b_lengths).any():
        raise ValueError("a paired test needs the same references for both systems")
    gaps = b_errors - a_errors
    unequal = gaps[gaps != 0]
    as_large = sum(
        int((abs((2 * swaps - 1) @ unequal) >= abs(gaps.sum())).sum())
        for swaps in _draws(SHUFFLES, len(unequal), 2)
    )
    return Comparison(b.rate - a.rate, _bootstrap(gaps, lengths), (as_large + 1) / (SHUFFLES + 1))


def clearly_better(challenger: Score, holder: Score) -> bool:
    """Whether it makes fewer errors on the same references, by more than luck would explain."""
    return challenger.rate < holder.rate and paired_test(holder, challenger).significant


def _tokens(words: Sequence[str], unit: str) -> Sequence[str]:
    composed = [unicodedata.normalize("NFC", word) for word in words]
    return "".join(composed) if unit == "character" else composed


def _columns(scored: Score) -> tuple[np.ndarray, np.ndarray]:
    """The errors and the reference length of each utterance."""
    counts = scored.by_utterance.values()
    return np.array([c.errors for c in counts], np.int64), np.array([c.length for c in counts], np.int64)


def _bootstrap(errors: np.ndarray, lengths: np.ndarray) -> tuple[float, float]:
    rates = [
        100 * errors[picks].sum(axis=1) / np.maximum(lengths[picks].sum(axis=1), 1)
        for picks in _draws(RESAMPLES, len(errors), len(errors))
    ]
    ordered, tail = np.sort(np.concatenate(rates)), RESAMPLES // 40
    return float(ordered[tail]), float(ordered[-1 - tail])


def _draws(rows: int, columns: int, below: int) -> Iterator[np.ndarray]:
    """A seeded matrix of random integers, some rows at a time."""
    rng = np.random.default_rng(0)
    step = max(_DRAWS_AT_ONCE // max(columns, 1), 1)
    for done in range(0, rows, step):
        yield rng.integers(max(below, 1), size=(min(step, rows - done), columns))
