"""What aligning and transcribing return. These records are public: fields may only be added.

Times are seconds from the start of the recording. A confidence runs from 0 to 1, where 1 means that no
other sound fits the audio better. It ranks results; it is not a probability.
"""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Phone:
    """One unit of the model: a phone, or whatever else its lexicon is written in."""

    text: str
    start: float
    end: float
    confidence: float
    shortest: bool = False  # the search gave it the fewest frames that the model allows


@dataclass(frozen=True, slots=True)
class Word:
    """A word as the transcript spelt it, or as the lexicon does if it was recognised."""

    text: str
    start: float
    end: float
    confidence: float
    phones: tuple[Phone, ...]
    new: bool = False  # recognised, though the model's vocabulary lacks it


@dataclass(frozen=True, slots=True)
class Hypothesis:
    """One of the likeliest word sequences. `score` is a log score less the best one's, so at most 0."""

    text: str
    score: float


@dataclass(frozen=True, slots=True)
class Mismatch:
    """Where a transcript and its audio disagree.

    With a `text`, these words were not heard, and would have stood between those times. With none, there is
    speech between them that the transcript leaves out.
    """

    text: str
    start: float
    end: float
    aside: bool = False  # the words are written as a label, a note, a marker or a false start


@dataclass(frozen=True, slots=True)
class Transcript:
    """The words of an utterance, in order, with pauses as the gaps between them."""

    words: tuple[Word, ...]
    confidence: float  # of its worst stretch
    missing: tuple[str, ...] = ()  # words of the transcript that were not heard
    guessed: tuple[str, ...] = ()  # words that the lexicon lacked
    alternatives: tuple[Hypothesis, ...] = ()  # the N-best list, best first, if one was asked for
    mismatches: tuple[Mismatch, ...] = ()  # in order of time

    @property
    def text(self) -> str:
        return " ".join(word.text for word in self.words)

    @property
    def phones(self) -> tuple[Phone, ...]:
        return tuple(phone for word in self.words for phone in word.phones)
