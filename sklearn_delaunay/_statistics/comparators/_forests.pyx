"""Successive spanning trees. scipy would sort all n² edges again for each one."""

import numpy as np

from libc.math cimport INFINITY


def take_spanning_forest(double[:, ::1] distances):
    """Return each node's parent in a minimum spanning forest, or -1 for a root.

    An infinite distance is no edge. The forest's edges are made infinite, so the
    next call finds one that shares none with it.
    """
    cdef Py_ssize_t i, node, best, n = distances.shape[0], n_left = n - 1, newest = 0
    result = np.full(n, -1, dtype=np.intp)
    cdef Py_ssize_t[::1] parents = result
    cdef Py_ssize_t[::1] left = np.arange(1, n, dtype=np.intp)
    cdef double[::1] gaps = np.full(n, np.inf)
    with nogil:
        while n_left:  # Prim's algorithm
            best = 0
            for i in range(n_left):
                node = left[i]
                if distances[newest, node] < gaps[node]:
                    gaps[node] = distances[newest, node]
                    parents[node] = newest
                if gaps[node] < gaps[left[best]]:
                    best = i
            newest = left[best]
            n_left -= 1
            left[best] = left[n_left]
            if parents[newest] >= 0:
                distances[newest, parents[newest]] = INFINITY
                distances[parents[newest], newest] = INFINITY
    return result
