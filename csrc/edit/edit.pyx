"""The cheapest alignment of a hypothesis with a reference, as NIST's sclite finds it.

A substitution costs 4, and an insertion or deletion 3. Among equally cheap ways into a cell, a match
or substitution comes first, then an insertion, then a deletion.

A cell of the table is one integer that compares in that order: its cost, then the kind of its last
step, then the substitutions so far. So a row is a chain of minimums, and counting needs no trace.
"""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

cdef enum:
    DIAGONAL, INSERTION, DELETION
    STEP_SHIFT = 30
    COST_SHIFT = 32
    MAX_LENGTH = 1 << 27
    BLOCK_CELLS = 1 << 20  # the most that a trace keeps at once

cdef int64_t STEP = <int64_t>1 << STEP_SHIFT, COST = <int64_t>1 << COST_SHIFT


cdef void advance(int64_t *row, int32_t word, const int32_t *heard, Py_ssize_t length, char *steps) noexcept nogil:
    """Turns a row into the next, for one more word of the reference. Notes each cell's step, if asked."""
    cdef int64_t diagonal = row[0], left = row[0] + 3 * COST, best
    cdef int64_t wrong = 4 * COST + 1, inserted = 3 * COST + INSERTION * STEP, deleted = 3 * COST + DELETION * STEP
    cdef int64_t without_step = ~(3 * STEP)
    cdef Py_ssize_t j
    row[0] = left
    for j in range(length):
        best = min(diagonal + wrong * (heard[j] != word), row[j + 1] + deleted)
        best = min(best, left + inserted)
        diagonal = row[j + 1]
        left = best & without_step
        row[j + 1] = left
        if steps:
            steps[j] = best >> STEP_SHIFT & 3


cdef void *allocate(size_t size) except NULL:
    cdef void *memory = PyMem_Malloc(size)
    if not memory:
        raise MemoryError
    return memory


cdef class Table:
    """The words as numbers, and the table's first row."""

    cdef int64_t *row
    cdef int32_t *said
    cdef int32_t *heard
    cdef Py_ssize_t rows, columns

    def __cinit__(self, tuple reference not None, tuple hypothesis not None):
        cdef Py_ssize_t i
        cdef dict numbers = {}
        self.rows, self.columns = len(reference), len(hypothesis)
        if self.rows + self.columns > MAX_LENGTH:
            raise ValueError("the sequences are too long")
        self.row = <int64_t *>allocate(8 * (self.columns + 1) + 4 * (self.rows + self.columns))
        self.said = <int32_t *>(self.row + self.columns + 1)
        self.heard = self.said + self.rows
        for i in range(self.rows):
            self.said[i] = numbers.setdefault(reference[i], i)
        for i in range(self.columns):
            self.heard[i] = numbers.get(hypothesis[i], -1)
        for i in range(self.columns + 1):
            self.row[i] = 3 * COST * i

    def __dealloc__(self):
        PyMem_Free(self.row)

    cdef void sweep(self, int64_t *row, Py_ssize_t top, Py_ssize_t bottom, Py_ssize_t width, char *steps) noexcept:
        cdef Py_ssize_t i
        if (bottom - top) * width < 10_000:  # too brief to be worth handing over the GIL
            for i in range(top, bottom):
                advance(row, self.said[i], self.heard, width, steps + (i - top) * width if steps else NULL)
            return
        with nogil:
            for i in range(top, bottom):
                advance(row, self.said[i], self.heard, width, steps + (i - top) * width if steps else NULL)

    cdef Py_ssize_t trace(self, int64_t *row, Py_ssize_t top, Py_ssize_t i, Py_ssize_t j, list pairs) except -1:
        """Follows the path back from cell (i, j) to row `top`, given as `row`, which is used up.

        Returns the column that it reaches. A large block is halved, at the price of sweeping its top twice.
        """
        cdef Py_ssize_t middle = (top + i) // 2, width = j
        cdef bint halve = (i - top) * width > BLOCK_CELLS and middle > top
        cdef char step
        cdef char *memory = <char *>allocate(8 * (width + 1) if halve else (i - top) * width)
        try:
            if halve:
                memcpy(memory, row, 8 * (width + 1))
                self.sweep(<int64_t *>memory, top, middle, width, NULL)
                j = self.trace(<int64_t *>memory, middle, i, j, pairs)
                return self.trace(row, top, middle, j, pairs)
            self.sweep(row, top, i, width, memory)
            while i > top:
                step = memory[(i - 1 - top) * width + j - 1] if j else DELETION
                i -= step != INSERTION
                j -= step != DELETION
                pairs.append((None if step == INSERTION else i, None if step == DELETION else j))
            return j
        finally:
            PyMem_Free(memory)


def counts(reference, hypothesis):
    cdef Table table = Table(tuple(reference), tuple(hypothesis))
    table.sweep(table.row, 0, table.rows, table.columns, NULL)
    cdef int64_t last = table.row[table.columns], substitutions = last & (STEP - 1)
    cdef int64_t gaps = ((last >> COST_SHIFT) - 4 * substitutions) // 3
    cdef int64_t insertions = (gaps + table.columns - table.rows) // 2
    return insertions, gaps - insertions, substitutions


def pairs(reference, hypothesis):
    cdef Table table = Table(tuple(reference), tuple(hypothesis))
    cdef list backwards = []
    cdef Py_ssize_t leading = table.trace(table.row, 0, table.rows, table.columns, backwards)
    return [(None, j) for j in range(leading)] + backwards[::-1]
