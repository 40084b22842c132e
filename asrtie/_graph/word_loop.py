"""The decoder's graph: any sequence of a language model's words, as a tree of shared beginnings.

A word is known once its last unit is, so its label sits just before that unit. The last units are then
shared by all the words that end in them, and only those few fan out over the contexts of the next word.

Pieces of words are entries like words. Those that continue a word have a tree of their own, which only an
unfinished word leads to. So units get their true neighbours and places, and no pause falls inside a word.

Labels number the pronunciations in the order of the tree; one more label ends the sentence.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from asrtie import _ragged
from asrtie._core import hmm
from asrtie._graph.builder import UnitGraphBuilder
from asrtie._graph.transcripts import Vocabulary
from asrtie._language import Pronunciation
from asrtie._language.pieces import piece_of
from asrtie._lm import END, NGram
from asrtie._model.system import System
from asrtie._model.tying import BEGIN, INSIDE, PLACES

_WITHIN = (-1,)  # the root of the pieces that continue a word


class _Leaf(NamedTuple):
    path: tuple[int, ...]  # its root, and then its units
    probability: float
    pause: float  # the probability of one after it
    last: bool  # it ends a word


@dataclass(frozen=True, eq=False)
class WordLoop:
    decoder: hmm.Decoder
    words: list[str]  # the word or piece of each label

    @classmethod
    def of(cls, model: System, lm: NGram, isolated: bool = False) -> "WordLoop":
        """With `isolated`, an utterance is exactly one word."""
        spoken = np.array([number for number, word in enumerate(lm.words) if word != END], np.int64)
        names = [lm.words[number] for number in spoken]
        pieces, lexicon = {name: piece for name in names if (piece := piece_of(name))}, model.language.lexicon
        entries = lexicon.entries | {name: (Pronunciation(piece.units),) for name, piece in pieces.items()}
        vocabulary = Vocabulary.of(
            names, replace(lexicon, entries=entries), model.acoustics.units, model.pauses
        )
        units, pauses = vocabulary.units.tolist(), vocabulary.pause_after.tolist()
        words, leaves = _ragged.owners(vocabulary.first_pronunciation), []
        spans, chances = pairwise(vocabulary.first_unit.tolist()), np.exp(vocabulary.priors).tolist()
        for word, (start, end), chance in zip(words.tolist(), spans, chances, strict=True):
            piece = pieces.get(names[word])
            root = _WITHIN if piece and not piece.first else ()
            leaves.append(_Leaf((*root, *units[start:end]), chance, pauses[word], not piece or piece.last))
        order = sorted(range(len(leaves)), key=lambda number: leaves[number].path)
        words = words[order]
        links = _tree([leaves[number] for number in order], vocabulary, isolated)
        grammar = _by_label(lm, np.append(spoken[words], lm.index[END]))
        return cls(hmm.Decoder(model.acoustics.hmm, links, **grammar), [names[word] for word in words])


def _tree(leaves: list[_Leaf], vocabulary: Vocabulary, isolated: bool) -> np.ndarray:
    graph, pauses, root = UnitGraphBuilder(), vocabulary.pauses, ()
    before, between, after = vocabulary.pause_units
    # Where one unit serves between and after the words, the end is just another way on from the root.
    own_ending = isolated or between != after or pauses.between in (0, 1)
    graph.jump("start", root, 1 - pauses.edges)
    if pauses.edges:
        graph.unit("start", root, before, prior=math.log(pauses.edges))
    merged: dict[int, None] = {}
    for label, (sounds, probability, pause, last) in enumerate(leaves):
        for length in range(2 if sounds[:1] == _WITHIN else 1, len(sounds)):
            if sounds[:length] not in graph:
                graph.unit(
                    sounds[: length - 1],
                    sounds[:length],
                    sounds[length - 1],
                    BEGIN if length == 1 else INSIDE,
                )
        onward = ("merge", sounds[-1]) if pauses.merge else root
        ways: dict[Hashable, float] = {} if isolated else {onward: 1 - pause, "pause": pause}
        ways |= {"last word": 1.0} if own_ending else {}
        position = PLACES[len(sounds) == 1, last]
        for way, chance in (ways if last else {_WITHIN: 1.0}).items():
            tail = ("tail", sounds[-1], position, way)
            if chance > 0 and tail not in graph:
                graph.unit(tail, way, sounds[-1], position)
                if way == onward != root:
                    merged[sounds[-1]] = None
            graph.jump(sounds[:-1], tail, probability * chance, label)
    for unit in merged:
        graph.jump(("merge", unit), root)
        if (unit,) in graph:
            graph.jump(("merge", unit), (unit,))
    if "pause" in graph:
        graph.unit("pause", root, between)
    if own_ending:
        graph.jump("last word", "done", 1 - pauses.edges)
        graph.unit("last word", "done", after, prior=math.log(pauses.edges or 1e-30))
    graph.jump("done" if own_ending else root, "end", label=len(leaves))
    return graph.links()


def _by_label(lm: NGram, word_of_label: np.ndarray) -> dict[str, object]:
    """The language model with an arc for each label of each word, sorted by label."""
    by_word = np.argsort(word_of_label, kind="stable")
    first_label = _ragged.offsets(np.bincount(word_of_label, minlength=len(lm.words)))
    labels, first_of_arc = _ragged.take(by_word, first_label, lm.word.astype(np.int64))
    arcs = _ragged.owners(first_of_arc)
    order = np.argsort(lm.sources()[arcs] * np.int64(len(word_of_label)) + labels, kind="stable")
    labels, arcs = labels[order], arcs[order]
    ends_sentence = labels == len(word_of_label) - 1
    return {
        "start": lm.start,
        "first": first_of_arc[lm.first],
        "label": labels,
        "logp": lm.logp[arcs],
        "next": np.where(ends_sentence, 0, lm.next[arcs]),  # all sentences end in one place
        "backoff": lm.backoff,
        "shorter": lm.shorter,
    }
