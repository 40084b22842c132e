"""Search by trying everything, on arcs that emit. It knows no cells, moves, graphs or beams."""

import math
from functools import cache
from itertools import product

import numpy as np

SILENCE = "<sil>"
BEGIN, INSIDE, LAST, SINGLE = range(4)


def log(probability):
    return math.log(probability) if probability > 0 else -math.inf


def readings(model, words, last_pause, must_merge=True):
    """Each way to say the words: ([(unit, position, word's place, pronunciation)], log prior)."""
    pauses, entries = model.pauses, model.language.lexicon.entries
    if not words:
        yield [(pauses.units[0], SINGLE, -1, -1)], 0.0
        return
    chances = [pauses.edges, *(pauses.after.get(word, pauses.between) for word in words[:-1]), last_pause]
    quiet = [pauses.units[0], *[pauses.units[1]] * (len(words) - 1), pauses.units[2]]
    gaps = ["pause", "none", "merged"] if pauses.merge else ["pause", "none"]
    for taken in product(gaps, repeat=len(words) + 1):
        for variants in product(*(range(len(entries[word])) for word in words)):
            said, prior = [], 0.0
            for place, gap in enumerate(taken):
                prior += log(chances[place] if gap == "pause" else 1 - chances[place])
                units, probability = entries[words[place]][variants[place]] if place < len(words) else ((), 1)
                can_merge = pauses.merge and said and len(units) > 1 and said[-1][0] == units[0]
                if (gap == "merged" and not can_merge) or (gap == "none" and can_merge and must_merge):
                    prior = -math.inf
                said += [(quiet[place], SINGLE, -1, -1)] * (gap == "pause")
                positions = [BEGIN, *[INSIDE] * (len(units) - 2), LAST] if len(units) > 1 else [SINGLE]
                own = [(unit, positions[i], place, variants[place]) for i, unit in enumerate(units)]
                said += own[gap == "merged" :]
                prior += log(probability)
            if prior > -math.inf:
                yield said, prior


class Exhaustive:
    """`scores[frame, tied state]` are the log densities."""

    def __init__(self, model, scores):
        self.model, self.scores = model, np.asarray(scores, float)
        self.spans = cache(self._spans)

    def state(self, left, unit, right, position, slot):
        units, tying = self.model.acoustics.units, self.model.acoustics.tying
        context = (*(units.names.index(name) for name in (left, unit, right)), position, slot)
        at = tying.roots[context[1], slot]
        while at >= 0:
            question, yes, no = tying.nodes[at]
            at = yes if tying.members[question, context[tying.keys[question]]] else no
        return ~at

    def _spans(self, left, unit, right, position):
        """[start, end]: the best score with which this unit takes exactly those frames."""
        units, size = self.model.acoustics.units, len(self.scores) + 1
        arcs = [
            (arc, None if arc.slot is None else self.state(left, unit, right, position, arc.slot))
            for arc in units.topologies[units.names.index(unit)].arcs
            if (arc.left is None or left in arc.left) and (arc.right is None or right in arc.right)
        ]
        nodes = {"out", *(node for arc, _ in arcs for node in arc[:2])}
        at = {node: np.full((size, size), -np.inf) for node in nodes}
        at["in"] = np.where(np.eye(size), 0, -np.inf)
        changed = True
        while changed:
            changed = False
            for arc, state in arcs:
                reached = at[arc.source] + math.log(arc.probability)
                if state is not None:
                    reached = np.c_[np.full(size, -np.inf), reached[:, :-1] + self.scores[:, state]]
                changed |= (reached > at[arc.target]).any()
                at[arc.target] = np.maximum(at[arc.target], reached)
        return at["out"]

    def in_context(self, said):
        names = [SILENCE, *(unit for unit, *_ in said), SILENCE]
        return [self.spans(*names[i : i + 3], position) for i, (_, position, *_) in enumerate(said)]

    def best(self, words, weight, last_pause, most_units=math.inf, must_merge=True):
        """The score of the best path, and what it says."""
        found = -math.inf, []
        for said, prior in readings(self.model, words, last_pause, must_merge):
            if len(said) <= most_units:
                first, *rest = self.in_context(said)
                ends = first[0]
                for spans in rest:
                    ends = (ends[:, None] + spans).max(axis=0)
                found = max(found, (ends[-1] + weight * prior, said))
        return found
