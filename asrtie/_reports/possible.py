"""How many context-dependent units a lexicon allows, whether or not any speech holds them."""

from collections import defaultdict

import numpy as np

from asrtie._language import Lexicon
from asrtie._language.lexicon import SILENCE


def possible_triphones(lexicon: Lexicon) -> int:
    """The triphones of speech units in all strings of words, with or without pauses between them."""
    words = {
        units for word in lexicon.entries.keys() - lexicon.unscored for units, _ in lexicon.entries[word]
    }
    numbers = {unit: number for number, unit in enumerate({SILENCE}.union(*words))}
    before, after = ([numbers[unit] for unit in {SILENCE, *(word[end] for word in words)}] for end in (-1, 0))
    neighbours: dict[str, set[tuple[str | None, str | None]]] = defaultdict(set)  # None: in another word
    for word in words:
        for left, centre, right in zip((None, *word), word, (*word[1:], None), strict=False):
            neighbours[centre].add((left, right))
    total = 0
    for centre in neighbours.keys() - {SILENCE}:
        possible = np.zeros((len(numbers), len(numbers)), bool)
        for left, right in neighbours[centre]:
            possible[np.ix_([numbers[left]] if left else before, [numbers[right]] if right else after)] = True
        total += int(possible.sum())
    return total
