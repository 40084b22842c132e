"""Holding out dev and test sets, and training on a part of the data.

Errors on speakers that a model has heard flatter it, so whole speakers are held out where each is a small
part of the corpus. A model of few speakers can spare none, so then each gives some of their recordings, or
failing that some utterances. Choices follow a hash of the names, so they are the same on every machine.
"""

import hashlib
from collections import defaultdict
from collections.abc import Mapping

from asrtie._corpus.utterance import Utterance
from asrtie._errors import AsrtieError

HELD_SHARE = 0.1
MAX_HELD_SECONDS = 15 * 60
ENOUGH_GROUPS = 10
HOW = {
    "speaker": "by speaker",
    "recording": "by recording, as under ten speakers are known. So training hears every one of them, "
    "and new voices may get more errors",
    "utterance": "by utterance, as there are few speakers and recordings. So training hears every one of "
    "them, and new voices may get more errors",
}
_RECORDINGS_EACH = 5  # for a speaker to spare whole ones
_GROUPS_KEPT = 4  # which is enough for a second held-out set and for training
_MOST_BORROWED = 5 * 60  # seconds
_BORROWED_SECONDS = (0.25, 40)  # of an utterance; training cuts longer ones into excerpts


def split_unit(utterances: list[Utterance]) -> str:
    """What to hold out whole: "speaker", "recording" or "utterance"."""
    known = any(utterance.has_speaker for utterance in utterances)
    speakers = len({utterance.speaker for utterance in utterances}) if known else 0
    if speakers >= ENOUGH_GROUPS:
        return "speaker"
    recordings = len({utterance.recording for utterance in utterances})
    return "recording" if recordings >= max(ENOUGH_GROUPS, _RECORDINGS_EACH * speakers) else "utterance"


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
    spare = _in_turn(utterances, key) or sorted(sizes)
    for name in spare:
        if size + sizes[name] / 2 <= target and (not held or len(sizes) - len(held) > _GROUPS_KEPT):
            held.add(name)
            size += sizes[name]
    smallest = min(set(spare) - held, key=lambda name: (sizes[name], name), default=None)
    if smallest and (not held or (size < target / 3 and sizes[smallest] < total / 3)):
        held.add(smallest)
    return (
        [utterance for utterance in utterances if getattr(utterance, key) not in held],
        [utterance for utterance in utterances if getattr(utterance, key) in held],
    )


def borrow(utterances: list[Utterance], seconds: Mapping[str, float]) -> list[Utterance]:
    """A few minutes to tune on, which also stay in training; or none, if there are not two to choose from."""
    least, most = _BORROWED_SECONDS
    short = [utterance for utterance in utterances if least <= seconds[utterance.id] <= most]
    if len(short) < 2:
        return []
    return subset(hold_out(short, seconds, split_unit(short))[1], seconds, _MOST_BORROWED, 0)


def _in_turn(utterances: list[Utterance], key: str) -> list[str]:
    """The groups that can be spared, taken evenly from each voice, which keeps one at least."""
    voices: dict[str, str] = {}
    for utterance in utterances:
        voice = utterance.speaker if key == "id" or (key == "recording" and utterance.has_speaker) else ""
        voices.setdefault(getattr(utterance, key), voice)
    by_voice = defaultdict(list)
    for name in sorted(voices, key=_shuffled):
        by_voice[voices[name]].append(name)
    turns = [
        ((n + 0.5) / len(names), name)
        for voice, names in by_voice.items()
        for n, name in enumerate(names[:-1] if voice else names)
    ]
    return [name for _, name in sorted(turns, key=lambda turn: turn[0])]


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
