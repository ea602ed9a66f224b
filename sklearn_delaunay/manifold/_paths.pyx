"""Shortest paths. scipy's Dijkstra holds the GIL, and was most of a fit's time."""

import numpy as np

from libc.math cimport INFINITY


cdef struct Entry:
    double distance
    int node


def shortest_paths(
    const Py_ssize_t[::1] starts,
    const int[::1] targets,
    const double[::1] lengths,
    const Py_ssize_t[::1] sources,
):
    """Return the distance from each source to every node of a graph in CSR form."""
    cdef Py_ssize_t i, n_nodes = starts.shape[0] - 1
    distances = np.full((sources.shape[0], n_nodes), np.inf)
    cdef double[:, ::1] out = distances
    cdef Entry[::1] heap = np.empty(
        n_nodes + 1, dtype=np.dtype([("distance", "f8"), ("node", "i")], align=True)
    )
    cdef int[::1] places = np.empty(n_nodes, dtype=np.intc)
    with nogil:
        for i in range(sources.shape[0]):
            dijkstra(
                &starts[0], &targets[0], &lengths[0], sources[i], &heap[0], &places[0],
                &out[i, 0],
            )
    return distances


cdef void dijkstra(
    const Py_ssize_t* starts, const int* targets, const double* lengths, int source,
    Entry* heap, int* places, double* distances,
) noexcept nogil:
    cdef Py_ssize_t edge, hole, child, size = 1
    cdef Entry nearest, reached
    distances[source] = 0
    heap[0] = Entry(0, source)
    while size:
        nearest = heap[0]
        size -= 1
        # Sink the hole to a leaf without branching, then lift the last entry into it.
        reached = heap[size]
        heap[size].distance = INFINITY
        hole, child = 0, 1
        while child < size:
            child += heap[child + 1].distance < heap[child].distance
            heap[hole] = heap[child]
            places[heap[hole].node] = hole
            hole, child = child, 2 * child + 1
        if size:
            lift(heap, places, hole, reached)
        for edge in range(starts[nearest.node], starts[nearest.node + 1]):
            reached = Entry(nearest.distance + lengths[edge], targets[edge])
            if reached.distance < distances[reached.node]:
                if distances[reached.node] == INFINITY:
                    places[reached.node] = size
                    size += 1
                distances[reached.node] = reached.distance
                lift(heap, places, places[reached.node], reached)


cdef inline void lift(Entry* heap, int* places, Py_ssize_t hole, Entry entry) noexcept nogil:
    cdef Py_ssize_t parent
    while hole:
        parent = (hole - 1) >> 1
        if heap[parent].distance <= entry.distance:
            break
        heap[hole] = heap[parent]
        places[heap[hole].node] = hole
        hole = parent
    heap[hole] = entry
    places[entry.node] = hole
