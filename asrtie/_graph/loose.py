"""The graph of a loose transcript: one that leaves out some of the speech, or has words never said.

Between any two words a path may pass through NOISE, which then stands for speech with no transcript.
It may also skip words. A skip covers 1, 2, 4, 8... words, and one of more than two lands in a pause from
which it can skip again. So any stretch can be skipped, though the links grow only as n log n.

An *aside* is a run of words that is written as if it were not speech, such as a speaker's label or a note.
It costs little to skip.
"""

import math
from collections.abc import Iterable

import numpy as np

from asrtie._graph.builder import UnitGraphBuilder
from asrtie._graph.transcripts import Transcripts, Vocabulary
from asrtie._model.tying import BEGIN, INSIDE, LAST, SINGLE

_UNTRANSCRIBED = math.exp(-5)  # the probability of a stretch of speech with no transcript
_INSIDE_BRIEF = math.exp(-35)  # of that, or of a skip, in a short text for long audio
_SKIP, _SKIP_ASIDE = math.exp(-14), math.exp(-2)
_SKIP_EXPONENT = -4  # of the number of words, so that a skip takes no short neighbour along for nothing
_LEAST_CHOICE = 0.02  # the probability of a pause, and of none, whatever the model says
_LONGEST_FLUENT_SKIP = 2


def loose_graph(transcript: Transcripts, noise: int, asides: Iterable[range], brief: bool) -> np.ndarray:
    """The links for one transcript. As in a strict one, each names its word's place.

    A `brief` one is held together. Else each of its words would go to wherever it is said best.
    """
    graph, vocabulary, count = UnitGraphBuilder(), transcript.vocabulary, len(transcript.words)
    skips = [1 << power for power in range(count.bit_length())]
    pauses = np.append(vocabulary.pauses.edges, transcript.pause_after).clip(_LEAST_CHOICE, 1 - _LEAST_CHOICE)
    graph.jump("start", ("after", 0))
    for gap, pause in enumerate(pauses.tolist()):  # the gap before the word of that number
        graph.jump(("after", gap), ("before", gap), 1 - pause)
        graph.jump(("after", gap), ("pause", gap), pause)
        graph.unit(("pause", gap), ("rested", gap), vocabulary.pause_units[gap and 1 + (gap == count)])
        graph.jump(("rested", gap), ("before", gap))
        graph.unit(("other speech", gap), ("after", gap), noise)
        untranscribed = _INSIDE_BRIEF if brief and 0 < gap < count else _UNTRANSCRIBED
        for here in ("after", gap), ("rested", gap):
            graph.jump(here, ("other speech", gap), untranscribed)
            for skip in (skip for skip in skips if gap + skip <= count):
                probability = (_INSIDE_BRIEF if brief else _SKIP) * min(skip, 4) ** _SKIP_EXPONENT
                graph.jump(here, ("pause", gap + skip), probability)
                if skip <= _LONGEST_FLUENT_SKIP:
                    graph.jump(here, ("before", gap + skip), probability)
    for aside in asides:
        for source in "after", "rested":
            for target in "pause", "before":
                graph.jump((source, aside.start), (target, aside.stop), _SKIP_ASIDE)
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
