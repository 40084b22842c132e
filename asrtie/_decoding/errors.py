"""The errors that tuning lowers."""

from collections.abc import Sequence
from dataclasses import dataclass

from asrtie._decoding.recogniser import Recogniser
from asrtie._scoring import score


@dataclass(frozen=True)
class Errors:
    recogniser: Recogniser
    references: Sequence[list[str] | None]  # None for an utterance that does not count
    unit: str

    @property
    def unwritable(self) -> float:
        """The share of the references' words that the recogniser has no way to write."""
        if self.recogniser.spells or self.recogniser.phones:
            return 0.0
        said = [word for reference in self.references for word in reference or ()]
        listed = set(scored(self.recogniser, self.recogniser.lm.words))
        return sum(word not in listed for word in said) / max(len(said), 1)

    def __call__(self, number: int, words: Sequence[str]) -> list[int]:
        reference = self.references[number]
        said, heard = {"": reference or []}, {"": [] if reference is None else scored(self.recogniser, words)}
        return [
            score(said, heard, unit=unit).counts.errors for unit in counted_units(self.recogniser, self.unit)
        ]


def counted_units(recogniser: Recogniser, unit: str) -> list[str]:
    """A recogniser that spells must get letters right as well as words."""
    return [unit, "character"] if recogniser.spells and unit == "word" else [unit]


def scored(recogniser: Recogniser, words: Sequence[str]) -> list[str]:
    return list(words) if recogniser.phones else recogniser.model.language.scored(words)
