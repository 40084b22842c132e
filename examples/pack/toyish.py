"""A pack for the invented language of the recipe `toy`. It reads digits aloud, and spells one sound as x."""

import re

DIGITS = {"1": "mina", "2": "nina", "3": "sumo"}
SOUNDS = {letter: letter for letter in "aeioumnlrvzfs"} | {"x": "ʃ"}


class Toyish:
    units = tuple(SOUNDS.values())

    def tokens(self, text: str) -> list[tuple[str, str]]:
        """Each word as it is written, and as the lexicon has it."""
        return [(written, DIGITS.get(written, written.lower())) for written in re.findall(r"\w+", text)]

    def pronounce(self, word: str) -> list[list[str]]:
        return [[SOUNDS[letter] for letter in word]] if set(word) <= SOUNDS.keys() else []


def load(units: str) -> Toyish:
    return Toyish()
