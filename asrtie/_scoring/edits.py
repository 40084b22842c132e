"""The edits that turn one reference into its hypothesis, counted as NIST's sclite counts them.

sclite weighs a substitution 4 and an insertion or deletion 3. So it prefers alignments that match more
words, and on rare utterances counts more errors than the plain edit distance.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from asrtie._core import edit


class Counts(NamedTuple):
    insertions: int
    deletions: int
    substitutions: int
    length: int  # of the reference

    @property
    def errors(self) -> int:
        return self.insertions + self.deletions + self.substitutions

    @property
    def rate(self) -> float:
        """Errors in per cent. An empty reference counts as one token, so that the rate is always finite."""
        return 100 * self.errors / max(self.length, 1)


def total(counts: Iterable[Counts]) -> Counts:
    return Counts(*map(sum, zip(Counts(0, 0, 0, 0), *counts, strict=True)))


def edit_counts(reference: Sequence[str], hypothesis: Sequence[str]) -> Counts:
    return Counts(*edit.counts(reference, hypothesis), len(reference))


def align(reference: Sequence[str], hypothesis: Sequence[str]) -> list[tuple[str | None, str | None]]:
    """The tokens in pairs, with None across from an insertion or deletion."""
    return [
        (None if i is None else reference[i], None if j is None else hypothesis[j])
        for i, j in edit.pairs(reference, hypothesis)
    ]
