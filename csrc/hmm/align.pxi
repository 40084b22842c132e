cdef extern from "hmm.h" nogil:
    ctypedef struct lexicon:
        const int32_t *first_pronunciation
        const int32_t *first_unit
        const int32_t *units
        const float *priors
        int32_t pauses[3]
        float first_pause
        int merge
    ctypedef struct segment_list:
        void *at
        size_t count
    ctypedef struct aligner:
        pass
    int transcript_graph(const lexicon *, const int32_t *, const float *, int32_t, unit_graph *)
    void unit_graph_free(unit_graph *)
    aligner *aligner_new(const hmm *, const scorer *, const float *, int, float)
    void aligner_free(aligner *)
    int align(aligner *, const unit_graph *, const float *, int32_t, segment_list *, int16_t *, double *)


cdef class Lexicon:
    """Words as unit numbers, from which transcripts' unit graphs are built. The arguments are hmm.h's."""

    cdef lexicon c
    cdef tuple kept
    cdef int32_t words, units

    def __cinit__(self, *, first_pronunciation, first_unit, units, priors, pauses, float first_pause, bint merge):
        first_pronunciation, first_unit, units, pauses = [
            owned(array, np.int32, 1, "a table") for array in (first_pronunciation, first_unit, units, pauses)
        ]
        priors = owned(priors, np.float32, 1, "priors")
        partitions(first_unit, len(units), 1, "units")
        partitions(first_pronunciation, len(priors), 1, "pronunciations")
        require(len(first_unit) == len(priors) + 1 and len(pauses) == 3, "the lexicon's tables differ in length")
        used = np.concatenate([units, pauses])
        within(used, 0, 2**30, "unit")
        self.words, self.units = len(first_pronunciation) - 1, used.max() + 1
        self.kept = (first_pronunciation, first_unit, units, priors)
        self.c.first_pronunciation = <int32_t *>address(first_pronunciation)
        self.c.first_unit = <int32_t *>address(first_unit)
        self.c.units = <int32_t *>address(units)
        self.c.priors = <float *>address(priors)
        self.c.pauses = pauses.tolist()
        self.c.first_pause, self.c.merge = first_pause, merge


def align_transcripts(
    Hmm model not None,
    Lexicon lex not None,
    owner,
    const float[:, ::1] frames not None,
    const int64_t[::1] first_frame not None,
    const int32_t[::1] words not None,
    const float[::1] pauses not None,
    const int64_t[::1] first_word not None,
    const float[::1] beams not None,
    float prior_weight,
):
    """Align utterances that lie end to end. `pauses` holds the probability of a pause after each word.

    Returns the segments, each utterance's first segment, each frame's cell and each utterance's score.
    """
    cdef const scorer *source = model.fitting(owner, frames)
    cdef Py_ssize_t u, count = first_frame.shape[0] - 1
    partitions(first_frame, frames.shape[0], 0, "frames")
    partitions(first_word, words.shape[0], 0, "words")
    require(first_word.shape[0] == count + 1 and pauses.shape[0] == words.shape[0], "the transcripts do not fit")
    require(lex.units <= model.c.units, "the lexicon has units that the model lacks")
    within(words, 0, lex.words, "word")
    arrays = np.zeros(count + 1, np.int64), np.zeros(frames.shape[0], np.int16), np.zeros(count)
    cdef int64_t[::1] first_segment = arrays[0]
    cdef int16_t[::1] cells = arrays[1]
    cdef double[::1] totals = arrays[2]
    cdef unit_graph net
    cdef segment_list segments
    cdef int64_t w, t
    cdef bint ok
    with nogil:
        memset(&net, 0, sizeof(net))
        memset(&segments, 0, sizeof(segments))
        search = aligner_new(&model.c, source, &beams[0], beams.shape[0], prior_weight)
        ok = search != NULL
        for u in range(count):
            w, t = first_word[u], first_frame[u]
            ok = ok and transcript_graph(&lex.c, &words[w], &pauses[w], first_word[u + 1] - w, &net)
            ok = ok and align(search, &net, &frames[t, 0], first_frame[u + 1] - t, &segments, &cells[t], &totals[u])
            first_segment[u + 1] = segments.count
        aligner_free(search)
        unit_graph_free(&net)
    try:
        allocated(ok)
        return (copied(segments.at, segments.count, SEGMENT), *arrays)
    finally:
        free(segments.at)


def align_graph(
    Hmm model not None,
    links,
    owner,
    const float[:, ::1] frames not None,
    const float[::1] beams not None,
    float prior_weight,
):
    """Align one utterance with any unit graph. Returns the segments, each frame's cell and the score."""
    cdef const scorer *source = model.fitting(owner, frames)
    cdef unit_graph net
    links = checked_unit_graph(model, links, &net)
    result = np.zeros(frames.shape[0], np.int16)
    cdef int16_t[::1] cells = result
    cdef segment_list segments
    cdef double total = 0
    cdef bint ok
    with nogil:
        memset(&segments, 0, sizeof(segments))
        search = aligner_new(&model.c, source, &beams[0], beams.shape[0], prior_weight)
        ok = search != NULL and align(search, &net, &frames[0, 0], frames.shape[0], &segments, &cells[0], &total)
        aligner_free(search)
    try:
        allocated(ok)
        return copied(segments.at, segments.count, SEGMENT), result, total
    finally:
        free(segments.at)
