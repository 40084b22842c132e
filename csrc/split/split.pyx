"""Splitting and pooling of statistics, for decision trees and clustering. See splitter.h."""

from libc.stdint cimport int32_t, int64_t, uint64_t

import numpy as np

cdef extern from "splitter.h" nogil:
    enum: COLUMNS, SPLIT_NO_MEMORY, SPLIT_BAD_INDEX
    ctypedef struct Stats:
        int64_t rows, width, entries
        const int32_t *contexts
        const double *floor
        const double *sums
        const double *frames
        const int64_t *first
        const int32_t *codewords
        const float *counts
    ctypedef struct Questions:
        int64_t count, words
        const int32_t *keys
        const uint64_t *members
        double min_frames
    ctypedef struct Split:
        int64_t question, yes_rows, evaluations
        double gain, yes_frames, no_frames
    double pooling_loss(const double *, const double *, int64_t, const double *)
    int find_splits(int, const Stats *, const Questions *, int32_t *, const int64_t *, int64_t, Split *)

SPLIT = np.dtype(
    [(name, np.int64) for name in ("question", "yes_rows", "evaluations")]
    + [(name, np.float64) for name in ("gain", "yes_frames", "no_frames")]
)


def gaussian_splits(const double[:, ::1] sums, const double[::1] floor, *search):
    if sums.shape[1] != 1 + 2 * floor.shape[0] or not floor.shape[0]:
        raise ValueError("the sums and the variance floor disagree in size")
    cdef Stats stats
    stats.rows, stats.width, stats.sums, stats.floor = sums.shape[0], sums.shape[1], &sums[0, 0], &floor[0]
    return _search(&stats, search)


def count_splits(
    const double[::1] frames,
    const int64_t[::1] first,
    const int32_t[::1] codewords,
    const float[::1] counts,
    int size,
    *search,
):
    if first.shape[0] != frames.shape[0] + 1 or codewords.shape[0] != counts.shape[0] or size < 1:
        raise ValueError("the sparse counts disagree in size")
    cdef Stats stats
    stats.rows, stats.width, stats.entries, stats.floor = frames.shape[0], 1 + <int64_t>size, counts.shape[0], NULL
    stats.frames, stats.first, stats.codewords, stats.counts = &frames[0], &first[0], &codewords[0], &counts[0]
    return _search(&stats, search)


cdef _search(Stats *stats, tuple search):
    cdef const int32_t[:, ::1] contexts
    cdef const int32_t[::1] keys
    cdef const uint64_t[:, ::1] members
    cdef int32_t[::1] rows
    cdef const int64_t[::1] bounds
    cdef Questions questions
    cdef int path, status
    contexts, keys, members, questions.min_frames, rows, bounds, path = search
    cdef Py_ssize_t i, leaves = bounds.shape[0] - 1
    if contexts.shape[0] != stats.rows or contexts.shape[1] != COLUMNS:
        raise ValueError("there must be one context for each row of statistics")
    if members.shape[0] != keys.shape[0] or not members.shape[1]:
        raise ValueError("the questions disagree in size")
    for i in range(keys.shape[0]):
        if not 0 <= keys[i] < COLUMNS:
            raise ValueError("a question asks about no column")
    if leaves < 1 or bounds[0] != 0 or bounds[leaves] != rows.shape[0] or (np.diff(bounds) < 0).any():
        raise ValueError("the bounds must rise from 0 to the number of rows")
    stats.contexts = &contexts[0, 0]
    questions.count, questions.words = members.shape[0], members.shape[1]
    questions.keys, questions.members = &keys[0], &members[0, 0]

    result = np.empty(leaves, SPLIT)
    cdef Split[::1] splits = result
    with nogil:
        status = find_splits(path, stats, &questions, &rows[0], &bounds[0], leaves, &splits[0])
    if status == SPLIT_NO_MEMORY:
        raise MemoryError
    if status == SPLIT_BAD_INDEX:
        raise ValueError("a row, context value or codeword is out of range")
    return result


def pooling_losses(const double[:, :, ::1] table, const double[::1] floor, Py_ssize_t item, const int64_t[::1] others):
    cdef Py_ssize_t i, part, width = table.shape[2]
    if width < 2 or (floor is not None and width != 1 + 2 * floor.shape[0]):
        raise ValueError("the table and the variance floor disagree in size")
    for i in range(others.shape[0]):
        if not (0 <= others[i] < table.shape[0] and 0 <= item < table.shape[0]):
            raise ValueError("an item is out of range")
    cdef const double *least = NULL
    if floor is not None:
        least = &floor[0]
    result = np.zeros(others.shape[0])
    cdef double[::1] losses = result
    with nogil:
        for i in range(others.shape[0]):
            for part in range(table.shape[1]):
                losses[i] += pooling_loss(&table[item, part, 0], &table[others[i], part, 0], width, least)
    return result


def add_rows(double[:, ::1] table, const int64_t[::1] groups, const double[:, ::1] rows):
    cdef Py_ssize_t i, k
    if groups.shape[0] != rows.shape[0] or table.shape[1] != rows.shape[1]:
        raise ValueError("the table, groups and rows disagree in size")
    for i in range(groups.shape[0]):
        if not 0 <= groups[i] < table.shape[0]:
            raise ValueError("a group is out of range")
    with nogil:
        for i in range(rows.shape[0]):
            for k in range(rows.shape[1]):
                table[groups[i], k] += rows[i, k]
