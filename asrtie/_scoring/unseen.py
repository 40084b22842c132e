"""The words of a set that training never saw, and how they fared."""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from asrtie._scoring.edits import align
from asrtie._scoring.scores import Score


class Unseen(NamedTuple):
    words: int  # occurrences in the references
    right: int  # those that the hypotheses have in their place
    length: int  # of the references

    @property
    def share(self) -> float:
        """Per cent of the references' words."""
        return 100 * self.words / max(self.length, 1)

    @property
    def share_right(self) -> float | None:
        """Per cent of the unseen words, if there are any."""
        return 100 * self.right / self.words if self.words else None


def unseen_words(scored: Score, training: Iterable[Sequence[str]]) -> Unseen:
    """`scored` compares words."""
    seen = {unicodedata.normalize("NFC", word) for word in set().union(*training)}
    pairs = [pair for tokens in scored.tokens.values() for pair in align(*tokens)]
    outcomes = [said == heard for said, heard in pairs if said is not None and said not in seen]
    return Unseen(len(outcomes), sum(outcomes), scored.counts.length)
