"""The inner loop of reading an ARPA file: lines of n-grams to arrays. See asrtie/_formats/arpa.py."""

from libc.math cimport pow
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcmp

import numpy as np

cdef enum Fault:
    FINE, FIELDS, NUMBER, PROBABILITY, WORD, SURPLUS

cdef enum:
    INDEX, OFFSET, LENGTH  # of a word, and of its first spelling in the data

cdef tuple FAULTS = ("", "fields", "number", "probability", "word", "surplus")
cdef double LOG_ZERO = -99
cdef double ROUNDING = 1e-3  # some tools write a certain event as a tiny positive logarithm


cdef inline bint is_blank(unsigned char c) noexcept nogil:
    return c == c' ' or c == c'\t'


cdef inline bint is_digit(unsigned char c) noexcept nogil:
    return c'0' <= c <= c'9'


cdef bint read_number(const unsigned char* p, const unsigned char* end, double* out) noexcept nogil:
    """Parse a decimal logarithm. strtod would follow the locale, and take NaN."""
    cdef double value = 0, exponent = 0, places = 0
    cdef bint negative = p[0] == c'-', digits = False, point = False, small = False
    if negative or p[0] == c'+':
        p += 1
    if negative and end - p >= 3 and p[0] | 32 == c'i' and p[1] | 32 == c'n' and p[2] | 32 == c'f':
        out[0] = LOG_ZERO
        return True
    while p < end and (is_digit(p[0]) or (p[0] == c'.' and not point)):
        if p[0] == c'.':
            point = True
        else:
            value = value * 10 + (p[0] - c'0')
            places += point
            digits = True
        p += 1
    if digits and p < end and p[0] | 32 == c'e':
        p += 1
        if p < end and (p[0] == c'-' or p[0] == c'+'):
            small = p[0] == c'-'
            p += 1
        digits = p < end
        while p < end and is_digit(p[0]):
            exponent = exponent * 10 + (p[0] - c'0')
            p += 1
    value /= pow(10, places + (exponent if small else -exponent))
    out[0] = max(-value, LOG_ZERO) if negative else value
    return digits and p == end and value == value and out[0] <= -LOG_ZERO


cdef class Scanner:
    """Walks through the bytes of one file. Unigrams define the words; longer n-grams look them up."""

    cdef bytes data
    cdef const unsigned char* text
    cdef Py_ssize_t size, at, field, known, room
    cdef int32_t[:, ::1] slots  # an open hash table of words, never more than half full

    def __init__(self, bytes data not None, Py_ssize_t words):
        if not 0 <= words < 1 << 29 or len(data) >> 31:
            raise ValueError("too many words or bytes")
        self.data = data
        self.text = data
        self.size = len(data)
        self.known = 0
        self.room = words
        self.slots = np.zeros((2 << (<object>words).bit_length(), 3), np.int32)

    def words(self):
        slots = np.asarray(self.slots)
        slots = slots[slots[:, LENGTH] > 0]
        return [self.data[at : at + length] for _, at, length in slots[np.argsort(slots[:, INDEX])].tolist()]

    def scan(self, Py_ssize_t at, int32_t[:, ::1] grams not None, float[::1] logp not None,
             float[::1] backoff not None):
        """Fill rows from offset `at` to the next line that starts with a backslash.

        Returns the number of rows, the offset reached (that of the field at fault), and the fault or "".
        """
        if self.data is None or not 0 <= at <= self.size or grams.shape[1] < 1:
            raise ValueError("bad offset or order")
        if not grams.shape[0] == logp.shape[0] == backoff.shape[0]:
            raise ValueError("the arrays differ in length")
        cdef Py_ssize_t row = 0
        cdef Fault fault = FINE
        self.at = self.field = at
        with nogil:
            while fault == FINE and self.at < self.size:
                if not self.next_field():
                    self.at += 1
                elif self.text[self.field] == c'\\':
                    break
                elif row == grams.shape[0]:
                    fault = SURPLUS
                else:
                    fault = self.read_row(&grams[row, 0], grams.shape[1], &logp[row], &backoff[row])
                    row += 1
        return row, self.field, FAULTS[<int>fault]

    cdef bint next_field(self) noexcept nogil:
        """Set text[field:at] to the line's next field, if it has one."""
        while self.at < self.size and is_blank(self.text[self.at]):
            self.at += 1
        self.field = self.at
        while self.at < self.size and not is_blank(self.text[self.at]) and self.text[self.at] != c'\n':
            self.at += 1
        return self.at > self.field

    cdef Fault read_row(self, int32_t* gram, Py_ssize_t order, float* logp, float* backoff) noexcept nogil:
        cdef double value = 0
        cdef Py_ssize_t i
        if not read_number(self.text + self.field, self.text + self.at, &value):
            return NUMBER
        if value > ROUNDING:
            return PROBABILITY
        logp[0] = min(value, 0)
        for i in range(order):
            if not self.next_field():
                return FIELDS
            gram[i] = self.word_number(order == 1)
            if gram[i] < 0:
                return WORD
        value = 0
        if self.next_field() and not read_number(self.text + self.field, self.text + self.at, &value):
            return NUMBER
        backoff[0] = value
        return FIELDS if self.next_field() else FINE

    cdef int32_t word_number(self, bint define) noexcept nogil:
        cdef const unsigned char* word = self.text + self.field
        cdef Py_ssize_t length = self.at - self.field, mask = self.slots.shape[0] - 1, i
        cdef uint64_t digest = 0xCBF29CE484222325ULL  # FNV-1a
        for i in range(length):
            digest = (digest ^ word[i]) * 0x100000001B3ULL
        i = (digest ^ (digest >> 32)) & mask
        while self.slots[i, LENGTH]:
            if self.slots[i, LENGTH] == length and not memcmp(self.text + self.slots[i, OFFSET], word, length):
                return self.slots[i, INDEX]
            i = (i + 1) & mask
        if not define or self.known == self.room:
            return -1
        self.slots[i, INDEX] = self.known
        self.slots[i, OFFSET] = self.field
        self.slots[i, LENGTH] = length
        self.known += 1
        return self.slots[i, INDEX]
