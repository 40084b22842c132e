"""Many utterances, cut into waves. Each is done from audio to outcomes before the next begins.

The first wave is short, so that outputs come soon. Later ones grow, which keeps the cores busy.
"""

from collections.abc import Iterator, Sequence

from asrtie._aligning.frames import seconds
from asrtie._corpus import Utterance

_FIRST, _LONGEST = 120.0, 1_200.0  # seconds
_LEAST_UTTERANCE = 1.0  # a shorter one costs about as much


def waves(utterances: Sequence[Utterance], least_part: float = _LONGEST / 2) -> Iterator[list[Utterance]]:
    """Of bounded utterances. Each wave adapts to its speakers, so none is cut below `least_part` seconds."""
    costs = [max(seconds(utterance), _LEAST_UTTERANCE) for utterance in utterances]
    speakers: dict[str, list[int]] = {}
    for place, utterance in enumerate(utterances):
        speakers.setdefault(utterance.speaker, []).append(place)
    wave: list[int] = []
    wanted, held = _FIRST, 0.0
    for places in speakers.values():
        part, left = 0.0, sum(costs[place] for place in places)
        for place in places:
            wave.append(place)
            held, part, left = held + costs[place], part + costs[place], left - costs[place]
            if held >= wanted and (place == places[-1] or min(part, left) >= least_part):
                yield [utterances[each] for each in sorted(wave)]
                wave, wanted, held, part = [], min(2 * wanted, _LONGEST), 0.0, 0.0
    if wave:
        yield [utterances[each] for each in sorted(wave)]
