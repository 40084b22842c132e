"""Kaldi's model file, in text: the topologies, the transition model, and a mixture for each pdf.

A cell is one of Kaldi's HMM states, numbered so that the unit starts in state 0 and ends in one past the
last. Each (phone, HMM state, pdf) that the tree allows is a *transition state*. Its ways onward are
numbered from 1 throughout the model, and an alignment is one such *transition id* for each frame.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from asrtie import _ragged
from asrtie._export.phones import NO_WORD, Phones
from asrtie._export.text import bracketed, joined
from asrtie._export.tree import KaldiTree
from asrtie._forced_alignment.alignment import Alignment
from asrtie._model.emissions.continuous import Continuous
from asrtie._model.system import Acoustics
from asrtie._model.topology import OUTSIDE, Topology
from asrtie._model.units import Units


def fits(topology: Topology) -> bool:
    """Kaldi's phones have one first state, no unreachable one, and the same arcs in any context."""
    entries = {move.target for move in topology.moves if move.source == OUTSIDE}
    reached = {move.target for move in topology.moves} - {OUTSIDE}
    return not topology.conditional and len(entries) == 1 and len(reached) == len(topology.cells)


class _State(NamedTuple):
    cell: int
    slot: int
    onward: dict[int, float]  # the log probability of going to each cell, or OUTSIDE


class Transitions:
    def __init__(self, units: Units, phones: Phones, tree: KaldiTree) -> None:
        self._phones = phones
        logs = iter(units.move_logs.tolist())
        self._states = [_states(topology, logs) for topology in units.topologies]
        self._triples: list[str] = []
        self._logs = [0.0]
        self._first_id: dict[tuple[int, int, int], int] = {}  # by phone, cell and pdf
        for phone in phones.all:
            for number, state in enumerate(self._states[phone.unit]):
                for pdf in sorted(tree.pdfs[phone.number, state.slot]):
                    self._triples.append(f"{phone.number} {number} {pdf}")
                    self._first_id[phone.number, state.cell, pdf] = len(self._logs)
                    self._logs += state.onward.values()

    def topology(self) -> Iterator[str]:
        """With each unit's learned probabilities."""
        yield "<Topology>"
        for own, states in zip(self._phones.of_unit, self._states, strict=True):
            numbers = {state.cell: number for number, state in enumerate(states)} | {OUTSIDE: len(states)}
            yield from ("<TopologyEntry>", "<ForPhones>", joined(p.number for p in own), "</ForPhones>")
            for cell, slot, onward in states:
                arcs = joined(f"<Transition> {numbers[to]} {np.exp(log):.6g}" for to, log in onward.items())
                yield f"<State> {numbers[cell]} <PdfClass> {slot} {arcs} </State>"
            yield from (f"<State> {len(states)} </State>", "</TopologyEntry>")
        yield "</Topology>"

    def model(self, emissions: Continuous) -> Iterator[str]:
        yield "<TransitionModel>"
        yield from self.topology()
        yield from (f"<Triples> {len(self._triples)}", *self._triples, "</Triples>")
        yield from ("<LogProbs>", bracketed(np.array(self._logs)), "</LogProbs>", "</TransitionModel>")
        yield f"<DIMENSION> {emissions.dim} <NUMPDFS> {emissions.states}"
        precisions = 1 / emissions.variances
        parts = (emissions.weights, emissions.means * precisions, precisions)
        for own in zip(*(np.split(part, emissions.first[1:-1]) for part in parts), strict=True):
            yield "<DiagGMM> <WEIGHTS> {}\n<MEANS_INVVARS> {}\n<INV_VARS> {}\n</DiagGMM>".format(
                *map(bracketed, own)
            )

    def ids(self, acoustics: Acoustics, alignment: Alignment) -> np.ndarray:
        """Each frame's transition id, for utterances that all have a path.

        A stay in one cell is written as Kaldi's own alignments have it: the way out first, then the loops.
        """
        segments, cells = alignment.segments, alignment.cells
        first_frame = _ragged.offsets(segments["frames"])
        starts = np.union1d(first_frame[:-1], np.flatnonzero(np.diff(cells)) + 1)
        ends = np.append(starts[1:], len(cells))
        own = segments[np.searchsorted(first_frame, starts, "right") - 1]
        stays = np.column_stack(
            [
                self._phones.numbers[own["unit"], np.where(own["word"] < 0, NO_WORD, own["position"])],
                cells[starts],
                alignment.states(acoustics)[starts],
                np.where(np.isin(ends, first_frame), OUTSIDE, cells[ends % len(cells)]),
            ]
        )
        distinct, which = np.unique(stays, axis=0, return_inverse=True)
        leaving, looping = np.array([self._ids_of(*stay) for stay in distinct.tolist()])[which.ravel()].T
        ids = np.repeat(looping, ends - starts)
        ids[starts] = leaving
        return ids

    def _ids_of(self, phone: int, cell: int, pdf: int, following: int) -> tuple[int, int]:
        """Of the way out, and of the loop, which is 0 if there is none."""
        states = self._states[self._phones.all[phone - 1].unit]
        (onward,) = (state.onward for state in states if state.cell == cell)
        ids = {target: number for number, target in enumerate(onward, self._first_id[phone, cell, pdf])}
        return ids[following], ids.get(cell, 0)


def _states(topology: Topology, logs: Iterator[float]) -> list[_State]:
    """Takes its share of `logs`. Of two moves between the same cells, a search takes the likelier."""
    onward: dict[int, dict[int, float]] = {}
    for move, log in zip(topology.moves, logs, strict=False):
        targets = onward.setdefault(move.source, {})
        targets[move.target] = max(log, targets.get(move.target, log))
    (entry,) = onward.pop(OUTSIDE)
    return [
        _State(cell, topology.cells[cell][1], onward[cell])
        for cell in sorted(onward, key=lambda c: c != entry)
    ]
