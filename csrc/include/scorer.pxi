# Scorers cross between compiled modules as an object whose `capsule` holds a `scorer *`.

from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_New
from libc.stdint cimport int32_t, int64_t

cdef extern from "scorer.h" nogil:
    enum: BLOCK
    ctypedef struct scorer:
        int32_t states, dim
    ctypedef struct score_cache:
        pass
    int cache_open(score_cache *, const scorer *)
    void cache_close(score_cache *)
    void cache_seek(score_cache *, const float *, int64_t, int64_t)
    float cache_score(score_cache *, int32_t)


cdef inline object to_capsule(scorer *source):
    return PyCapsule_New(source, "asrtie.scorer", NULL)


cdef inline const scorer *scorer_of(owner) except NULL:
    return <const scorer *>PyCapsule_GetPointer(owner.capsule, "asrtie.scorer")
