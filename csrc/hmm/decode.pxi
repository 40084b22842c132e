cdef extern from "hmm.h" nogil:
    ctypedef struct graph:
        pass
    ctypedef struct grammar:
        int32_t labels, start
        const int64_t *first
        const int32_t *label
        const int32_t *next
        const int32_t *shorter
        const float *logp
        const float *backoff
    ctypedef struct search_settings:
        float weight, penalty, beam, narrowing, lattice_beam
        int32_t max_active
    ctypedef struct lattice_node:
        pass
    ctypedef struct lattice:
        lattice_node *at
        size_t count
    ctypedef struct expander:
        pass
    ctypedef struct decoding_graph:
        pass
    ctypedef struct decoder:
        pass
    expander *expander_new(const hmm *)
    void expander_free(expander *)
    int expand(expander *, const unit_graph *, graph *)
    int graph_shrink(graph *)
    void graph_free(graph *)
    decoding_graph *decoding_graph_new(const graph *, const grammar *)
    void decoding_graph_free(decoding_graph *)
    decoder *decoder_new(const decoding_graph *, const scorer *, const scorer *, const search_settings *)
    void decoder_free(decoder *)
    int decode(decoder *, const float *, int32_t, lattice *)
    int32_t lattice_best(const lattice_node *, int32_t, float, float, int32_t *)

LATTICE_NODE = np.dtype([("word", "i4"), ("sources", "i4", 2), ("acoustic", "f4", 2), ("language", "f4", 2)])


cdef class Decoder:
    """A unit graph, expanded, under a back-off language model over its labels. The arguments are hmm.h's."""

    cdef Hmm model
    cdef grammar lm
    cdef decoding_graph *c
    cdef tuple kept

    def __cinit__(self, Hmm model not None, links, *, int32_t start, first, label, logp, next, backoff, shorter):
        first = owned(first, np.int64, 1, "first")
        label, next, shorter = [owned(array, np.int32, 1, "a table") for array in (label, next, shorter)]
        logp, backoff = [owned(array, np.float32, 1, "a table") for array in (logp, backoff)]
        histories = len(shorter)
        require(
            len(first) == histories + 1 and len(backoff) == histories > start >= 0,
            "the histories' tables differ in length",
        )
        require(len(label) == len(logp) == len(next), "the n-grams' tables differ in length")
        partitions(first, len(label), 0, "n-grams")
        labels = first[1]
        require(
            labels > 0 and (label[:labels] == np.arange(labels)).all(), "the empty history must predict every label"
        )
        within(next, 0, histories, "history")
        require(
            ((0 <= shorter) & (shorter < np.arange(histories)))[1:].all(), "a history must back off to an earlier one"
        )
        cdef unit_graph net
        links = checked_unit_graph(model, links, &net)
        within(links["word"][links["unit"] < 0], -1, labels, "label")
        self.model, self.kept = model, (first, label, next, shorter, logp, backoff)
        self.lm = grammar(
            labels, start, <int64_t *>address(first), <int32_t *>address(label), <int32_t *>address(next),
            <int32_t *>address(shorter), <float *>address(logp), <float *>address(backoff),
        )
        cdef graph expanded
        with nogil:
            memset(&expanded, 0, sizeof(expanded))
            tool = expander_new(&model.c)
            if tool != NULL and expand(tool, &net, &expanded) and graph_shrink(&expanded):
                self.c = decoding_graph_new(&expanded, &self.lm)
            expander_free(tool)
            graph_free(&expanded)
        allocated(self.c != NULL)

    def __dealloc__(self):
        decoding_graph_free(self.c)

    def decode(
        self,
        owner,
        const float[:, ::1] frames not None,
        const int64_t[::1] first_frame not None,
        *,
        float weight,
        float penalty,
        float beam,
        float lattice_beam,
        int32_t max_active,
        float narrowing=0,
        rough=None,
    ):
        """A lattice of labels for each of the utterances that lie end to end.

        `rough` is a cheaper scorer of the same frames, for the acoustic look-ahead.
        """
        cdef const scorer *source = self.model.fitting(owner, frames)
        cdef const scorer *cheaper = source if rough is None else self.model.fitting(rough, frames)
        partitions(first_frame, frames.shape[0], 0, "frames")
        require(beam > 0 and max_active > 0, "the beam and max_active must be positive")
        require(narrowing >= 0, "the narrowing must not be negative")
        cdef search_settings settings = search_settings(weight, penalty, beam, narrowing, lattice_beam, max_active)
        cdef lattice out
        memset(&out, 0, sizeof(out))
        cdef decoder *search = decoder_new(self.c, source, cheaper, &settings)
        cdef Py_ssize_t u
        lattices = []
        try:
            allocated(search != NULL)
            for u in range(first_frame.shape[0] - 1):
                with nogil:
                    ok = decode(search, &frames[first_frame[u], 0], first_frame[u + 1] - first_frame[u], &out)
                allocated(ok)
                lattices.append(copied(out.at, out.count, LATTICE_NODE))
        finally:
            decoder_free(search)
            free(out.at)
        return lattices


def best_paths(nodes, settings):
    """The labels on a lattice's best path, under each (language-model weight, insertion penalty)."""
    require(nodes.dtype == LATTICE_NODE and nodes.ndim == 1 and len(nodes) > 0, "a lattice is needed")
    nodes = nodes.copy()
    sources = nodes["sources"][1:]
    earlier = (-1 <= sources) & (sources < np.arange(1, len(nodes))[:, None])
    require(earlier.all() and (sources[:, 0] >= 0).all(), "a lattice node must follow earlier ones")
    found = np.empty(len(nodes), np.int32)
    cdef const lattice_node *nodes_at = <lattice_node *>address(nodes)
    cdef int32_t *found_at = <int32_t *>address(found)
    cdef int32_t length, count = len(nodes)
    cdef float weight, penalty
    paths = []
    for weight, penalty in settings:
        length = lattice_best(nodes_at, count, weight, penalty, found_at)
        allocated(length >= 0)
        paths.append(found[:length].tolist())
    return paths
