"""An n-gram model as a back-off automaton.

A state is a history. Its arcs are the words seen after that history, each with a natural log
probability and the state that follows. For any other word, pay `backoff` and ask the `shorter` state.
State 0 is the empty history; its arc number w is that of word w, so the search always ends there.
`words` holds "</s>" but not "<s>": a sentence begins in state `start`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asrtie import _ragged
from asrtie._errors import AsrtieError
from asrtie._formats.arpa import END, MAX_ORDER, START
from asrtie._formats.arrays import pack_header, unpack_header

VERSION = 1
_TYPES = {
    "first": np.int64,
    "word": np.int32,
    "logp": np.float32,
    "next": np.int32,
    "backoff": np.float32,
    "shorter": np.int32,
}


@dataclass(frozen=True, eq=False)
class NGram:
    words: tuple[str, ...]
    order: int
    start: int
    first: np.ndarray  # (states + 1): the arcs of state s are first[s]:first[s + 1]
    word: np.ndarray  # (arcs), rising within a state
    logp: np.ndarray  # (arcs)
    next: np.ndarray  # (arcs)
    backoff: np.ndarray  # (states)
    shorter: np.ndarray  # (states): always a lower number, but shorter[0] is 0

    @cached_property
    def index(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.words)}

    def step(self, state: int, word: int) -> tuple[float, int]:
        """The log probability of a word in a state, and the state after it."""
        paid = 0.0
        while state:
            low, high = self.first[state : state + 2]
            arc = low + np.searchsorted(self.word[low:high], word)
            if arc < high and self.word[arc] == word:
                return paid + float(self.logp[arc]), int(self.next[arc])
            paid += float(self.backoff[state])
            state = self.shorter[state]
        return paid + float(self.logp[word]), int(self.next[word])

    def steps(self, states: np.ndarray, words: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`step` for many pairs at once. The word -1 is one that the model lacks, and is impossible."""
        keys = self.sources().astype(np.int64) * len(self.words) + self.word
        logp, after = np.where(words < 0, -np.inf, 0), np.zeros(len(words), np.int32)
        rows = np.flatnonzero(words >= 0)
        states = states[rows]
        while len(rows):
            arcs = find(keys, states.astype(np.int64) * len(self.words) + words[rows])
            missing = arcs < 0
            logp[rows] += np.where(missing, self.backoff[states], self.logp[arcs])
            after[rows] = self.next[arcs]
            rows, states = rows[missing], self.shorter[states[missing]]
        return logp, after

    def text_scores(self, text: np.ndarray) -> np.ndarray:
        """The log probability of each word and sentence end, in a text as kneser_ney.py describes it."""
        opens = text == len(self.words)
        states = np.zeros(len(text), np.int32)
        for _ in range(self.order):  # each pass lengthens the histories by a word
            before = np.where(np.roll(opens, 1), self.start, np.roll(states, 1))
            logp, states = self.steps(before, np.where(opens, -1, text))
        return logp[~opens]

    def score(self, sentence: Iterable[str]) -> float:
        """The log probability of a whole sentence, its end included."""
        total, state = 0.0, self.start
        for word in (*sentence, END):
            logp, state = self.step(state, self.index[word])
            total += logp
        return total

    def sources(self) -> np.ndarray:
        """The state that each arc leaves."""
        return np.repeat(np.arange(len(self.shorter), dtype=np.int32), np.diff(self.first))

    def restricted(self, names: Mapping[str, str]) -> "NGram":
        """The model over the keys of `names` alone, each renamed to its value. No probability changes."""
        names = {**names, END: END}
        wanted = np.array([word in names for word in self.words])
        words = tuple(names[word] for word in self.words if word in names)
        arcs, sources = wanted[self.word], self.sources()
        alive = np.zeros(len(self.shorter), bool)
        alive[[0, self.start]] = True
        for _ in range(self.order - 1):  # each pass reaches the histories that are one word longer
            alive[self.next[arcs & alive[sources]]] = True
        arcs &= alive[sources]
        states = np.cumsum(alive, dtype=np.int32) - np.int32(1)
        sizes = np.bincount(sources[arcs], minlength=len(alive))[alive]
        return NGram(
            words,
            self.order,
            int(states[self.start]),
            first=_ragged.offsets(sizes),
            word=(np.cumsum(wanted, dtype=np.int32) - np.int32(1))[self.word[arcs]],
            logp=self.logp[arcs],
            next=states[self.next[arcs]],
            backoff=self.backoff[alive],
            shorter=states[self.shorter[alive]],
        )

    def to_arrays(self) -> dict[str, np.ndarray]:
        header = pack_header(VERSION, words=self.words, order=self.order, start=self.start)
        return {"header": header, **{name: getattr(self, name) for name in _TYPES}}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "NGram":
        """The stored model, checked so far that compiled code can follow its numbers blindly."""
        header = unpack_header(
            arrays.get("header"), "language model", VERSION, words=[str], order=int, start=int
        )
        parts = {name: np.ascontiguousarray(arrays.get(name, ())) for name in _TYPES}
        lm = cls(tuple(header["words"]), header["order"], header["start"], **parts)
        if fault := lm._fault():
            raise AsrtieError(f"The stored language model is damaged: {fault}. Copy or build it again.")
        return lm

    def _fault(self) -> str:
        for name, dtype in _TYPES.items():
            if getattr(self, name).dtype != dtype or getattr(self, name).ndim != 1:
                return f"{name!r} is missing or of the wrong type"
        size, states, arcs = len(self.words), len(self.shorter), len(self.word)
        if len(self.index) != size or END not in self.index or START in self.index:
            return "its list of words is wrong"
        if not (1 <= self.order <= MAX_ORDER and 0 <= self.start < states):
            return "its order or start is out of range"
        if [len(x) for x in (self.first, self.backoff, self.logp, self.next)] != [
            states + 1,
            states,
            arcs,
            arcs,
        ]:
            return "its arrays differ in length"
        if self.first[[0, 1, -1]].tolist() != [0, size, arcs] or (self.first[1:] < self.first[:-1]).any():
            return "its arcs are not shared out among its states"
        if min(self.word.min(), self.next.min()) < 0 or self.word.max() >= size or self.next.max() >= states:
            return "an arc is out of range"
        rising = np.concatenate([[True], self.word[1:] > self.word[:-1], [True]])
        rising[self.first] = True
        if not rising.all():
            return "its arcs are not sorted"
        if self.shorter[0] or self.shorter.min() < 0 or (self.shorter[1:] >= np.arange(1, states)).any():
            return "a state does not back off to an earlier one"
        backed_off = np.flatnonzero(self.shorter)
        for _ in range(self.order - 1):
            backed_off = self.shorter[backed_off]
        if backed_off.any():
            return "a state backs off more often than the order allows"
        if not (np.isfinite(self.logp).all() and np.isfinite(self.backoff).all()):
            return "a weight is not a number"
        return ""


def sorted_keys(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The keys in order, and where each stood. If both fit in a number, one quick sort gives them."""
    bits = len(keys).bit_length()
    if int(np.abs(keys).max(initial=0)).bit_length() + bits > 63:
        order = np.argsort(keys)
        return keys[order], order
    both = keys << bits | np.arange(len(keys))
    both.sort()
    return both >> bits, both & (1 << bits) - 1


def find(keys: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The place of each wanted key among the sorted keys, or -1."""
    wanted, order = sorted_keys(wanted)  # searches in rising order stay in the processor's cache
    places = np.searchsorted(keys, wanted)
    found = np.empty_like(places)
    found[order] = np.where(keys.take(places, mode="clip") == wanted, places, -1)
    return found


def vocabulary_of(words: Iterable[str]) -> tuple[str, ...]:
    """The words as a model numbers them."""
    return tuple(sorted({*words, END} - {START}))


def uniform(words: Iterable[str]) -> NGram:
    """No grammar: any word, or the end, with equal probability."""
    vocabulary = vocabulary_of(words)
    size = len(vocabulary)
    return NGram(
        vocabulary,
        order=1,
        start=0,
        first=np.array([0, size], np.int64),
        word=np.arange(size, dtype=np.int32),
        logp=np.full(size, -np.log(size), np.float32),
        next=np.zeros(size, np.int32),
        backoff=np.zeros(1, np.float32),
        shorter=np.zeros(1, np.int32),
    )
