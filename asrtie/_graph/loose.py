"""The network of a loose transcript: one that leaves out some of the speech, or has words never said.

Between any two words a path may pass through NOISE, which then stands for speech with no transcript.
It may also skip words. A skip covers 1, 2, 4, 8... words, and one of more than two lands in a pause from
which it can skip again. So any stretch can be skipped, though the links grow only as n log n.
"""

import math

import numpy as np

from asrtie._graph.builder import NetworkBuilder
from asrtie._graph.transcripts import Transcripts, Vocabulary
from asrtie._model.tying import BEGIN, INSIDE, LAST, SINGLE

_UNTRANSCRIBED = math.exp(-5)  # the probability of a stretch of speech with no transcript
_SKIP = math.exp(-11)
_PAUSE = 0.5
_LONGEST_FLUENT_SKIP = 2


def loose_network(transcript: Transcripts, noise: int) -> np.ndarray:
    """The links for one transcript. As in a strict one, each names its word's place."""
    network, vocabulary, count = NetworkBuilder(), transcript.vocabulary, len(transcript.words)
    skips = [1 << power for power in range(count.bit_length())]
    network.jump("start", ("after", 0))
    for gap in range(count + 1):  # the gap before the word of that number
        network.jump(("after", gap), ("before", gap), 1 - _PAUSE)
        network.jump(("after", gap), ("pause", gap), _PAUSE)
        network.unit(("pause", gap), ("rested", gap), vocabulary.pause_units[1])
        network.jump(("rested", gap), ("before", gap))
        network.unit(("other speech", gap), ("after", gap), noise)
        for here in ("after", gap), ("rested", gap):
            network.jump(here, ("other speech", gap), _UNTRANSCRIBED)
            for skip in (skip for skip in skips if gap + skip <= count):
                network.jump(here, ("pause", gap + skip), _SKIP)
                if skip <= _LONGEST_FLUENT_SKIP:
                    network.jump(here, ("before", gap + skip), _SKIP)
    for place, word in enumerate(transcript.words.tolist()):
        _add_word(network, vocabulary, word, place)
    network.jump(("before", count), "end")
    return network.links()


def _add_word(network: NetworkBuilder, vocabulary: Vocabulary, word: int, place: int) -> None:
    for variant, number in enumerate(range(*vocabulary.first_pronunciation[word : word + 2])):
        units = vocabulary.units[slice(*vocabulary.first_unit[number : number + 2])].tolist()
        inner = [(place, variant, length) for length in range(1, len(units))]
        junctions = [("before", place), *inner, ("after", place + 1)]
        positions = [BEGIN, *[INSIDE] * (len(units) - 2), LAST] if inner else [SINGLE]
        for k, unit in enumerate(units):
            prior = 0 if k else vocabulary.priors[number]
            network.unit(junctions[k], junctions[k + 1], unit, positions[k], place, variant, prior)
