"""Kaldi's phones. It knows a unit's position in the word only by its name: a_B, a_I, a_E and a_S.

Pauses and noise also have a phone with no suffix, for use outside words. Phone 0 is the neighbour beyond
both ends of an utterance, which we take for silence.
"""

from typing import NamedTuple

import numpy as np

from asrtie._model.tying import BEGIN, INSIDE, LAST, PLACES, POSITIONS, SINGLE
from asrtie._model.units import Units

NO_WORD = POSITIONS
_KINDS = {
    NO_WORD: ("", "nonword"),
    BEGIN: ("_B", "begin"),
    LAST: ("_E", "end"),
    INSIDE: ("_I", "internal"),
    SINGLE: ("_S", "singleton"),
}


class KaldiPhone(NamedTuple):
    number: int
    name: str
    unit: int
    position: int  # as the tying sees it
    boundary: str  # as word_boundary.txt names it


class Phones:
    def __init__(self, units: Units) -> None:
        self.of_unit: list[list[KaldiPhone]] = [[] for _ in units.names]
        self.all: list[KaldiPhone] = []
        self.numbers = np.zeros((len(units.names), NO_WORD + 1), np.int32)  # by unit and position
        for unit, name in enumerate(units.names):
            for position, (suffix, boundary) in _KINDS.items():
                if suffix or not units.speech[unit]:
                    phone = KaldiPhone(
                        len(self.all) + 1, name + suffix, unit, min(position, SINGLE), boundary
                    )
                    self.all.append(phone)
                    self.of_unit[unit].append(phone)
                    self.numbers[unit, position] = phone.number

    def of_word(self, units: list[int], first: bool = True, last: bool = True) -> list[int]:
        """A piece of a word may be neither `first` nor `last` in it."""
        positions = [PLACES[first and at == 1, last and at == len(units)] for at in range(1, len(units) + 1)]
        return self.numbers[units, positions].tolist()
