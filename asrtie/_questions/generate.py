"""Questions from a feature table, after Kanokphara, Geumann and Carson-Berndsen.

Each value of each tier picks out a set of units, and so does each intersection of them. Sets are
bit masks. Round d intersects only the sets that round d - 1 found new with the single features,
so the work grows with the number of distinct sets and not with the number of combinations.

A value `a:b` counts whole, and also by the portion that faces the centre unit: a left neighbour
ends in b (named `*:b`), a right neighbour begins with a (named `a:*`).
"""

from collections.abc import Iterable
from itertools import compress

from asrtie._errors import AsrtieError
from asrtie._questions.question import PREFIXES, Question, Side
from asrtie._questions.table import NIL, FeatureTable

MAX_QUESTIONS = 50_000  # on one side

_BITS = bytes.maketrans(b"01", b"\0\1")


def table_questions(
    table: FeatureTable, depth: int | None = None, sides: Iterable[Side] = ("left", "right")
) -> list[Question]:
    """Every distinct set that up to `depth` features pick out, simplest first on each side.

    A set is named by the fewest features that give it, and of those by the shortest.
    """
    units = table.units
    questions = []
    for side in sides:
        features = _features(table, side)
        for mask, parts in _closure(features, depth).items():
            name = PREFIXES[side] + "&".join(features[i][0] for i in sorted(parts))
            members = compress(units, f"{mask:b}"[::-1].encode().translate(_BITS))
            questions.append(Question(name, side, frozenset(members)))
    return questions


def _features(table: FeatureTable, side: Side) -> list[tuple[str, int]]:
    """Each single feature's name and units."""
    features = []
    for column, tier in enumerate(table.tiers):
        masks: dict[str, int] = {}
        for bit, values in enumerate(table.rows.values()):
            first, last = values[column].partition(":")[0], values[column].rpartition(":")[2]
            names = [values[column]] if values[column] != NIL else []
            if side == "left" and last != NIL:
                names.append(f"*:{last}")
            if side == "right" and first != NIL:
                names.append(f"{first}:*")
            for name in names:
                masks[name] = masks.get(name, 0) | 1 << bit
        features += [(f"{tier}={name}", masks[name]) for name in sorted(masks)]
    return features


def _closure(features: list[tuple[str, int]], depth: int | None) -> dict[int, tuple[int, ...]]:
    """For each set that is not empty, the indices of the features that name it."""
    found: dict[int, tuple[int, ...]] = {}
    newest: dict[int, tuple[int, tuple[int, ...]]] = {-1: (0, ())}  # mask -> name's length, features
    factors = [(index, len(name), mask) for index, (name, mask) in enumerate(features)]
    done = 0
    while newest and done != depth:
        level: dict[int, tuple[int, tuple[int, ...]]] = {}
        for mask, (length, parts) in newest.items():
            for index, more, feature in factors:
                both = mask & feature
                if both and both not in found and (both not in level or length + more < level[both][0]):
                    level[both] = (length + more, (*parts, index))
            if len(found) + len(level) > MAX_QUESTIONS:
                raise AsrtieError(
                    f"The feature table gives more than {MAX_QUESTIONS} questions a side, the limit, "
                    f"once {done + 1} features are combined. Bound the depth to {max(done, 1)} or less: "
                    "--depth for `asrtie questions`, or the tree stage's `depth` in a recipe."
                )
        if not done:  # features that repeat a shorter one add nothing
            factors = [factors[parts[0]] for _, parts in level.values()]
        found.update((mask, parts) for mask, (_, parts) in level.items())
        newest = level
        done += 1
    return found
