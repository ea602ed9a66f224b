"""Project a programme's target on the cone of its columns, by Wolfe's method."""

from libc.math cimport INFINITY

from .._spatial.search._linalg cimport dot_rows
from ._programme cimport Programme, total_amount


cpdef int project(Programme programme) except -1 nogil:
    """Find amounts x ≥ 0 that minimise |Ax - target|; return whether that ended.

    Each step adds the column that leans most towards the residual, and then fits the
    members again. The distance falls at each step, so no set of members comes twice.
    """
    cdef Py_ssize_t entering
    while programme.steps_left > 0:
        programme.steps_left -= 1
        fit_members(programme)
        programme.distance = programme.basis.distance()
        # The residual's rounding error grows with the amounts that cancel in it.
        if programme.distance <= programme.tolerance * total_amount(programme):
            programme.inside = True
            programme.distance = 0
            return True
        entering = choose_entering(programme)
        if entering < 0:
            return True
        if not programme.add_member(entering, 0):
            break
    return False


cdef Py_ssize_t choose_entering(Programme programme) noexcept nogil:
    """Update the normal; return the column farthest beyond the face, or -1."""
    cdef Py_ssize_t i, column, entering = -1
    cdef double* normal = &programme.normal[0]
    cdef double* gains = &programme.gains[0]
    cdef double inverse = 1 / programme.distance, best = programme.tolerance
    for i in range(programme.n_rows):
        normal[i] = programme.basis.residual[i] * inverse
    dot_rows(
        &programme.columns[0, 0], programme.n_columns, programme.n_rows, normal, gains
    )
    for column in range(programme.n_columns):
        if gains[column] > best:
            entering, best = column, gains[column]
    return entering


cdef void fit_members(Programme programme) noexcept nogil:
    """Move to the members' least-squares fit, dropping those that reach zero."""
    cdef Py_ssize_t slot, leaving
    cdef double* amounts = &programme.amounts[0]
    cdef double* fit = &programme.trial[0]
    cdef double step, reach
    while True:
        programme.basis.solve(&programme.basis.reached[0], fit)
        leaving, step = -1, INFINITY
        for slot in range(programme.basis.size):
            if fit[slot] < 0:
                reach = amounts[slot] / (amounts[slot] - fit[slot])
                if reach < step:
                    leaving, step = slot, reach
        if leaving < 0:
            break
        for slot in range(programme.basis.size):
            amounts[slot] = max(0.0, (1 - step) * amounts[slot] + step * fit[slot])
        programme.drop_member(leaving)
    for slot in range(programme.basis.size):
        amounts[slot] = fit[slot]
