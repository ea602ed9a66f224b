"""Shortest paths from many sources at once.

Dijkstra's algorithm takes one source at a time, and scipy's holds the GIL; it was
most of a fit's time. Relaxing a node for a whole row of sources vectorises.
"""

cdef extern from *:
    """
    #define SOURCES_PER_SWEEP 32

    /* C, for the attributes. The first picks wider vectors at load time if the
       processor has them; sums and minima round alike at every width. The second
       stops a GCC optimisation that halves the speed of this loop. */
    #if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
    __attribute__((target_clones("avx2", "default")))
    __attribute__((optimize("no-loop-unroll-and-jam")))
    #endif
    static int relax(
        double *distances, Py_ssize_t width, Py_ssize_t node,
        const int *targets, const double *lengths, Py_ssize_t n_edges)
    {
        double best[SOURCES_PER_SWEEP], *own = distances + node * width;
        Py_ssize_t edge, lane, improved = 0;
        for (lane = 0; lane < width; lane++) best[lane] = own[lane];
        for (edge = 0; edge < n_edges; edge += 2) {  /* two at once halve the stores */
            Py_ssize_t next = edge + (edge + 1 < n_edges);
            const double *a = distances + targets[edge] * width;
            const double *b = distances + targets[next] * width;
            for (lane = 0; lane < width; lane++) {
                double by_a = a[lane] + lengths[edge], by_b = b[lane] + lengths[next];
                double shorter = by_a < by_b ? by_a : by_b;
                best[lane] = shorter < best[lane] ? shorter : best[lane];
            }
        }
        for (lane = 0; lane < width; lane++) {
            improved += best[lane] < own[lane];
            own[lane] = best[lane];
        }
        return improved > 0;
    }
    """
    enum: SOURCES_PER_SWEEP

    bint relax(
        double* distances, Py_ssize_t width, Py_ssize_t node,
        const int* targets, const double* lengths, Py_ssize_t n_edges,
    ) noexcept nogil

MAX_SOURCES = SOURCES_PER_SWEEP


def sweep(
    const Py_ssize_t[::1] starts,
    const int[::1] targets,
    const double[::1] lengths,
    double[:, ::1] distances,
    unsigned char[::1] stale,
    bint backward,
):
    """One Bellman-Ford pass over the stale nodes of a symmetric graph in CSR form.

    ``distances`` has a row per node and a column per source. A node is stale when a
    neighbour has improved since its last turn. When none is, the paths are shortest.
    """
    cdef Py_ssize_t turn, node, edge, first
    cdef Py_ssize_t n_nodes = distances.shape[0], n_sources = distances.shape[1]
    if n_sources > MAX_SOURCES:
        raise ValueError(f"At most {MAX_SOURCES} sources fit in one sweep.")
    with nogil:
        for turn in range(n_nodes):
            node = n_nodes - 1 - turn if backward else turn
            if not stale[node]:
                continue
            stale[node] = False
            first = starts[node]
            if relax(
                &distances[0, 0], n_sources, node, &targets[first], &lengths[first],
                starts[node + 1] - first,
            ):
                for edge in range(first, starts[node + 1]):
                    stale[targets[edge]] = True
