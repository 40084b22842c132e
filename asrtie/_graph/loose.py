"""The graph of a loose transcript: one that leaves out some of the speech, or has words never said.

Between any two words a path may pass through NOISE, which then stands for speech with no transcript.
It may also skip words. A skip covers 1, 2, 4, 8... words, and one of more than two lands in a pause from
which it can skip again. So any stretch can be skipped, though the links grow only as n log n.
"""

import math

import numpy as np

from asrtie._graph.builder import UnitGraphBuilder
from asrtie._graph.transcripts import Transcripts, Vocabulary
from asrtie._model.tying import BEGIN, INSIDE, LAST, SINGLE

_UNTRANSCRIBED = math.exp(-5)  # the probability of a stretch of speech with no transcript
_SKIP = math.exp(-11)
_PAUSE = 0.5
_LONGEST_FLUENT_SKIP = 2


def loose_graph(transcript: Transcripts, noise: int) -> np.ndarray:
    """The links for one transcript. As in a strict one, each names its word's place."""
    graph, vocabulary, count = UnitGraphBuilder(), transcript.vocabulary, len(transcript.words)
    skips = [1 << power for power in range(count.bit_length())]
    graph.jump("start", ("after", 0))
    for gap in range(count + 1):  # the gap before the word of that number
        graph.jump(("after", gap), ("before", gap), 1 - _PAUSE)
        graph.jump(("after", gap), ("pause", gap), _PAUSE)
        graph.unit(("pause", gap), ("rested", gap), vocabulary.pause_units[1])
        graph.jump(("rested", gap), ("before", gap))
        graph.unit(("other speech", gap), ("after", gap), noise)
        for here in ("after", gap), ("rested", gap):
            graph.jump(here, ("other speech", gap), _UNTRANSCRIBED)
            for skip in (skip for skip in skips if gap + skip <= count):
                graph.jump(here, ("pause", gap + skip), _SKIP)
                if skip <= _LONGEST_FLUENT_SKIP:
                    graph.jump(here, ("before", gap + skip), _SKIP)
    for place, word in enumerate(transcript.words.tolist()):
        _add_word(graph, vocabulary, word, place)
    graph.jump(("before", count), "end")
    return graph.links()


def _add_word(graph: UnitGraphBuilder, vocabulary: Vocabulary, word: int, place: int) -> None:
    for variant, number in enumerate(range(*vocabulary.first_pronunciation[word : word + 2])):
        units = vocabulary.units[slice(*vocabulary.first_unit[number : number + 2])].tolist()
        inner = [(place, variant, length) for length in range(1, len(units))]
        junctions = [("before", place), *inner, ("after", place + 1)]
        positions = [BEGIN, *[INSIDE] * (len(units) - 2), LAST] if inner else [SINGLE]
        for k, unit in enumerate(units):
            prior = 0 if k else vocabulary.priors[number]
            graph.unit(junctions[k], junctions[k + 1], unit, positions[k], place, variant, prior)
