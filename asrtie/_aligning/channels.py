"""Whose a channel is, where two speakers' marks overlap throughout: the model hears whose words are on it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import product

from asrtie._aligning.aligner import Aligner
from asrtie._corpus import Utterance
from asrtie._corpus.channels import Channels, spread

_TRIED = 4  # utterances of each speaker, on each channel


def settled(
    aligner: Aligner, utterances: list[Utterance], recordings: Mapping[str, Channels]
) -> dict[str, Channels]:
    """The recordings whose channels were guessed, with each such speaker on the one that aligns best."""
    doubtful = {recording: channels for recording, channels in recordings.items() if channels.guessed}
    spoken = defaultdict(list)
    for utterance in utterances:
        spoken[utterance.recording].append(utterance)
    trials = [
        replace(utterance, id=f"{utterance.id}-{of[other]}", channel=of[other])
        for recording, (of, guessed) in doubtful.items()
        for speaker, other in product(guessed, guessed)
        for utterance in spread(spoken[recording], speaker, _TRIED)
    ]
    scores: dict[tuple[str, str, int | None], float] = defaultdict(float)
    for u, result in aligner.outcomes(trials) if trials else ():
        scores[u.recording, u.speaker, u.channel] += 0 if isinstance(result, str) else result.confidence
    for recording, (of, guessed) in doubtful.items():
        chosen = {s: channel for s, channel in of.items() if s not in guessed}
        pairs = [(speaker, of[other]) for speaker, other in product(guessed, guessed)]
        for speaker, channel in sorted(
            pairs, key=lambda pair: (-scores[recording, pair[0], pair[1]], of[pair[0]] != pair[1])
        ):
            if speaker not in chosen and channel not in (chosen.get(other) for other in guessed):
                chosen[speaker] = channel
        doubtful[recording] = Channels(chosen)
    return doubtful
