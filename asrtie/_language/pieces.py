"""Pieces: the tokens from which a recogniser spells words that it has never seen.

A piece is a graphone, some letters with the units that they spell, marked with its place in the word:

    B th TH    I i IH    E n N        "thin"; a word of one piece has the mark S

A piece's name holds all this, between tabs. No word has a tab, so a language model may mix words and pieces,
and needs no table beside it. Longer pieces are no likelier on held-out text than these under a long n-gram.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from asrtie._formats.letters import lower
from asrtie._language.graphones import Graphone, cut
from asrtie._language.lexicon import NOT_SPEECH, Lexicon

_MARKS = {(True, False): "B", (False, False): "I", (False, True): "E", (True, True): "S"}


class Piece(NamedTuple):
    letters: str
    units: tuple[str, ...]
    first: bool  # of its word
    last: bool

    @property
    def name(self) -> str:
        return "\t".join((_MARKS[self.first, self.last], self.letters, *self.units))


class Heard(NamedTuple):
    """A recognised word. It has `units` only if it was spelt from pieces."""

    word: str
    units: tuple[str, ...] = ()


@lru_cache(1 << 16)
def piece_of(token: str) -> Piece | None:
    """The piece that a language model's token names; None for a whole word."""
    mark, *fields = token.split("\t")
    if len(fields) < 2 or mark not in _MARKS.values():
        return None
    return Piece(fields[0], tuple(fields[1:]), mark in "BS", mark in "ES")


def continues(token: str) -> bool:
    """Whether the token can only stand after an unfinished word."""
    return token.startswith(("I\t", "E\t"))


def pronounceable(tokens: Iterable[str], lexicon: Lexicon) -> bool:
    """Whether each token is a word of the lexicon, or a piece in its units."""
    units = set(lexicon.units)
    others = [piece_of(token) for token in tokens if token not in lexicon.entries]
    return all(piece and piece.letters and units.issuperset(piece.units) for piece in others)


def marked(graphones: Sequence[Graphone]) -> list[str]:
    """A word's tokens."""
    end = len(graphones) - 1
    return [_name(graphone, place == 0, place == end) for place, graphone in enumerate(graphones)]


def in_every_place(graphones: Iterable[Graphone]) -> set[str]:
    return {_name(graphone, *place) for graphone in graphones for place in _MARKS}


@lru_cache(1 << 16)
def _name(graphone: Graphone, first: bool, last: bool) -> str:
    return Piece(*graphone, first, last).name


def assembled(tokens: Iterable[str]) -> list[Heard]:
    """The words that tokens spell. The last may be unfinished, as when the audio stops inside it."""
    words: list[Heard] = []
    for token in tokens:
        if not (piece := piece_of(token)):
            words.append(Heard(token))
        elif piece.first or not words:
            words.append(Heard(piece.letters, piece.units))
        else:
            words[-1] = Heard(words[-1].word + piece.letters, words[-1].units + piece.units)
    return words


def phones_of(word: str, lexicon: Lexicon) -> tuple[str, ...]:
    """The speech in the word's likeliest pronunciation."""
    units = max(lexicon.entries[word], key=lambda each: each.probability).units
    return tuple(unit for unit in units if unit not in NOT_SPEECH)


def graphones_of(sounds: Mapping[str, tuple[str, ...]]) -> dict[str, list[Graphone]]:
    """Each word's graphones, all with units. A word whose letters cannot spell its units is left out."""
    lettered = {word: _as_written(word, units) for word, units in sounds.items()}
    if all(lettered.values()):
        return lettered
    graphones, numbers = cut(list(sounds.items()))
    found, word = {}, []
    for number in numbers.tolist():
        if number:
            word.append(graphones[number - 1])
        else:
            found["".join(letter for letter, _ in word)], word = _sounding(word), []
    return found


def _as_written(word: str, units: tuple[str, ...]) -> list[Graphone]:
    """The word's graphones if its units are its own letters, and otherwise none."""
    if tuple(word) == units:
        return list(map(_itself, word))
    found, at = [], 0
    for letter in word:
        sound = units[at : at + 1] if units[at : at + 1] == (lower(letter),) else ()
        found.append((letter, sound))
        at += len(sound)
    return _sounding(found) if at == len(units) else []


@cache
def _itself(letter: str) -> Graphone:
    return letter, (letter,)


def _sounding(graphones: Iterable[Graphone]) -> list[Graphone]:
    """With each silent letter joined to the graphone before it, or after it if there is none."""
    joined: list[Graphone] = []
    for letters, units in graphones:
        if joined and not (units and joined[-1][1]):
            joined[-1] = joined[-1][0] + letters, joined[-1][1] + units
        else:
            joined.append((letters, units))
    return joined
