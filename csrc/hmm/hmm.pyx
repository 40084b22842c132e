"""The context expander, the Viterbi aligner and the decoder. See hmm.h."""

include "checks.pxi"
include "scorer.pxi"

from libc.stdint cimport int16_t, uint8_t
from libc.stdlib cimport free
from libc.string cimport memset

cdef extern from "hmm.h" nogil:
    enum: LEFT, CENTRE, RIGHT, POSITION, SLOT, KEYS
    ctypedef struct move:
        int32_t source "from"
        int32_t to
    ctypedef struct hmm:
        int32_t units, slots, values, states
        const int32_t *first_cell
        const int32_t *first_move
        const int32_t *cell_slots
        const move *moves
        const float *move_logs
        const uint8_t *classes
        const int32_t *as_left
        const int32_t *as_right
        const int32_t *roots
        const int32_t *nodes
        const int32_t *keys
        const uint8_t *members
    ctypedef struct link_:
        pass
    ctypedef struct link_list:
        link_ *at
        size_t count
    ctypedef struct unit_graph:
        int32_t junctions
        link_list links
    int32_t tied_state(const hmm *, const int32_t *)

LINK = np.dtype(
    [(name, "i4") for name in ("source", "target", "unit", "position", "word", "pronunciation")] + [("prior", "f4")]
)
SEGMENT = np.dtype([(name, "i4") for name in ("frames", "unit", "left", "right", "position", "word", "pronunciation")])
MOST_EPSILONS = 8


cdef class Hmm:
    """Every unit's topology, with the tying: all that the expander needs. The arguments are hmm.h's."""

    cdef hmm c
    cdef tuple kept
    cdef object cell_counts

    def __cinit__(
        self, *, first_cell, cell_slots, first_move, moves, move_logs, classes, as_left, as_right, roots, nodes, keys,
        members,
    ):
        first_cell, cell_slots, first_move, as_left, as_right, keys = [
            owned(array, np.int32, 1, "a table")
            for array in (first_cell, cell_slots, first_move, as_left, as_right, keys)
        ]
        moves, roots, nodes = [owned(array, np.int32, 2, "a table") for array in (moves, roots, nodes)]
        classes, members = [owned(array, np.uint8, 2, "a table") for array in (classes, members)]
        move_logs = owned(move_logs, np.float32, 1, "move_logs")
        units, slots = roots.shape
        require(units > 0 and len(first_cell) == len(first_move) == units + 1, "the units' tables differ in length")
        require(len(as_left) == len(as_right) == classes.shape[1] == units, "the units' tables differ in length")
        require(moves.shape == (len(move_logs), 4) and nodes.shape[1] == 3, "bad shape of moves or nodes")
        require(len(members) == len(keys) and members.shape[1] >= max(units, slots, 4), "bad shape of questions")
        partitions(first_cell, len(cell_slots), 1, "cells")
        partitions(first_move, len(moves), 1, "moves")
        self.cell_counts = np.diff(first_cell)
        within(self.cell_counts, 1, 2**15, "a unit's number of cells")
        within(cell_slots, 0, slots, "slot")
        within([as_left, as_right], 0, units, "context")
        within(moves[:, 2:], -1, len(classes), "context class")
        cells = np.repeat(self.cell_counts, np.diff(first_move))
        furthest = moves[:, :2].max(axis=1)
        require(moves[:, :2].min() >= -1 and ((0 <= furthest) & (furthest < cells)).all(), "a move's cell out of range")
        within(keys, 0, KEYS, "key")
        within(nodes[:, 0], 0, len(keys), "question")
        references = np.concatenate([roots.ravel(), nodes[:, 1:].ravel()])
        within(references, -(2**30), len(nodes), "tree node")
        require(((nodes[:, 1:] < 0) | (nodes[:, 1:] > np.arange(len(nodes))[:, None])).all(), "the tree has a loop")
        self.kept = (
            first_cell, cell_slots, first_move, moves, move_logs, classes, as_left, as_right, roots, nodes, keys,
            members,
        )
        self.c = hmm(
            units, slots, members.shape[1], -int(references.min()),
            <int32_t *>address(first_cell), <int32_t *>address(first_move), <int32_t *>address(cell_slots),
            <move *>address(moves), <float *>address(move_logs), <uint8_t *>address(classes),
            <int32_t *>address(as_left), <int32_t *>address(as_right),
            <int32_t *>address(roots), <int32_t *>address(nodes), <int32_t *>address(keys), <uint8_t *>address(members),
        )

    cdef const scorer *fitting(self, owner, const float[:, ::1] frames) except NULL:
        cdef const scorer *source = scorer_of(owner)
        require(source.states >= self.c.states, "the scorer has fewer states than the tying")
        require(source.dim == frames.shape[1] and frames.shape[0] < 2**30, "the frames do not fit the scorer")
        return source

    def follow(self, segments, const int16_t[::1] cells not None):
        """Each aligned frame's tied state (-1 where no path was found), and how often each move was made."""
        require(segments.dtype == SEGMENT and segments.ndim == 1, "segments are needed")
        cdef const int32_t[:, ::1] rows = np.ascontiguousarray(segments).view(np.int32).reshape(-1, 7)
        within(segments["frames"], 0, 2**31, "a segment's length")
        require(segments["frames"].sum(dtype=np.int64) == cells.shape[0], "the segments do not cover the frames")
        within(segments["unit"], -1, self.c.units, "unit")
        within([segments["left"], segments["right"]], 0, self.c.units, "context")
        within(segments["position"], 0, 4, "position")
        result = np.full(cells.shape[0], -1, np.int32), np.zeros(self.c.first_move[self.c.units])
        cdef int32_t[::1] states = result[0]
        cdef double[::1] made = result[1]
        cdef int32_t[5] context
        cdef Py_ssize_t s, t, end = 0
        cdef int32_t unit, cell, before, state = 0, stays
        cdef bint valid = True
        with nogil:
            for s in range(rows.shape[0]):
                t, end, unit, before = end, end + rows[s, 0], rows[s, 1], -1
                context[CENTRE], context[POSITION] = unit, rows[s, 4]
                context[LEFT], context[RIGHT] = rows[s, 2], rows[s, 3]
                while unit >= 0 and t < end and valid:
                    cell = cells[t]
                    valid = 0 <= cell < self.c.first_cell[unit + 1] - self.c.first_cell[unit]
                    if valid:
                        context[SLOT] = self.c.cell_slots[self.c.first_cell[unit] + cell]
                        state, stays = tied_state(&self.c, context), -1
                        while t < end and cells[t] == cell:
                            states[t] = state
                            t, stays = t + 1, stays + 1
                        count_move(&self.c, unit, before, cell, 1, &made[0])
                        count_move(&self.c, unit, cell, cell, stays, &made[0])
                        before = cell
                if before >= 0:
                    count_move(&self.c, unit, before, -1, 1, &made[0])
        require(valid, "cell out of range")
        return result


cdef inline void count_move(
    const hmm *h, int32_t unit, int32_t source, int32_t to, int times, double *made
) noexcept nogil:
    cdef int32_t m
    for m in range(h.first_move[unit], h.first_move[unit + 1]):
        if h.moves[m].source == source and h.moves[m].to == to:
            made[m] += times


cdef object checked_unit_graph(Hmm model, links, unit_graph *net):
    """Points `net` at a checked copy of the links, which the caller must keep."""
    require(links.dtype == LINK and links.ndim == 1, "links are needed")
    links = links.copy()
    ends = np.stack([links["source"], links["target"]])
    within(ends, 0, 2 * len(links) + 2, "junction")
    within(links["unit"], -1, model.c.units, "unit")
    within(links["position"], 0, 4, "position")
    require((links["source"] != 1).all() and (links["target"] != 0).all(), "paths start at junction 0 and end at 1")
    epsilons = links[links["unit"] < 0]
    for _ in range(MOST_EPSILONS):
        epsilons = epsilons[np.isin(epsilons["source"], epsilons["target"])]
    require(len(epsilons) == 0, f"more than {MOST_EPSILONS} links without a unit follow one another")
    net.junctions = ends.max(initial=1) + 1
    net.links.at = <link_ *>address(links)
    net.links.count = len(links)
    return links


include "align.pxi"
include "decode.pxi"
