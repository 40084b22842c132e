"""Holding out dev and test sets, and training on a part of the data.

Errors on speakers that a model has heard flatter it, so whole speakers are held out where there are
enough of them; failing that whole recordings, and failing that utterances. Choices follow a hash of
the names, so they are the same on every machine.
"""

import hashlib
from collections import defaultdict
from collections.abc import Mapping

from asrtie._corpus.utterance import Utterance
from asrtie._errors import AsrtieError

HELD_SHARE = 0.1
MAX_HELD_SECONDS = 15 * 60
ENOUGH_GROUPS = 5
HOW = {
    "speaker": "by speaker",
    "recording": "by recording, as under five speakers are known; new voices may get more errors",
    "utterance": "by utterance, as there are under five recordings; new voices may get more errors",
}


def split_unit(utterances: list[Utterance]) -> str:
    """What to hold out whole: "speaker", "recording" or "utterance"."""
    speakers_known = any(utterance.has_speaker for utterance in utterances)
    for unit in ("speaker", "recording") if speakers_known else ("recording",):
        if len({getattr(utterance, unit) for utterance in utterances}) >= ENOUGH_GROUPS:
            return unit
    return "utterance"


def hold_out(
    utterances: list[Utterance], seconds: Mapping[str, float], unit: str
) -> tuple[list[Utterance], list[Utterance]]:
    """The utterances that stay, and about a tenth that are held out."""
    key = "id" if unit == "utterance" else unit
    sizes: dict[str, float] = defaultdict(float)
    for utterance in utterances:
        sizes[getattr(utterance, key)] += seconds[utterance.id]
    if len(sizes) < 2:
        raise AsrtieError(
            "There are too few utterances to hold some out for tuning and testing. Add recordings, divide "
            "long ones into utterances, or train on everything with --set data.hold_out=false."
        )
    total = sum(sizes.values())
    target = min(total * HELD_SHARE, MAX_HELD_SECONDS)
    held: set[str] = set()
    size = 0.0
    for name in sorted(sizes, key=_shuffled):
        # Four groups stay, which is enough for a second held-out set and for training.
        if size + sizes[name] / 2 <= target and (not held or len(sizes) - len(held) >= ENOUGH_GROUPS):
            held.add(name)
            size += sizes[name]
    smallest = min(sizes.keys() - held, key=lambda name: (sizes[name], name))
    if not held or (size < target / 3 and sizes[smallest] < total / 3):
        held.add(smallest)
    return (
        [utterance for utterance in utterances if getattr(utterance, key) not in held],
        [utterance for utterance in utterances if getattr(utterance, key) in held],
    )


def subset(
    utterances: list[Utterance], seconds: Mapping[str, float], target: float, seed: int
) -> list[Utterance]:
    """About `target` seconds, drawn evenly from every speaker. A smaller subset lies within a larger one."""
    by_speaker = defaultdict(list)
    for utterance in sorted(utterances, key=lambda utterance: _shuffled(f"{seed} {utterance.id}")):
        by_speaker[utterance.speaker].append(utterance.id)
    turns = [(n / len(ids), id) for ids in by_speaker.values() for n, id in enumerate(ids)]
    chosen, size = set(), 0.0
    for _, id in sorted(turns, key=lambda turn: turn[0]):
        if size >= target:
            break
        chosen.add(id)
        size += seconds[id]
    return [utterance for utterance in utterances if utterance.id in chosen]


def _shuffled(name: str) -> bytes:
    return hashlib.sha256(name.encode()).digest()
