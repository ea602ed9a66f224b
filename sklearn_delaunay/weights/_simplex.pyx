"""Write a programme's projection at the least cost, by the simplex method."""

from libc.math cimport INFINITY, fabs, sqrt

from .._spatial.search._linalg cimport dot, dot_rows
from ._programme cimport Programme, total_amount, undercuts


cpdef int minimise_cost(Programme programme) except -1 nogil:
    """Pivot on the face that holds the projection; return whether that ended.

    The members must already give the projection. After a run of pivots that do not
    move, Bland's rule takes over until one does. It cannot cycle.
    """
    cdef Py_ssize_t entering, leaving, size, n_stalled = 0
    cdef double height
    cdef bint by_bland
    while programme.steps_left > 0:
        programme.steps_left -= 1
        size = programme.basis.size
        by_bland = n_stalled > programme.n_rows
        update_prices(programme)
        entering = choose_entering(programme, by_bland)
        if entering < 0:
            return True
        height = programme.basis.stage(&programme.columns[entering, 0])
        if height > programme.tolerance:
            # The solution lies on a lower face. The span can only grow so often.
            programme.members[size], programme.amounts[size] = entering, 0
            programme.basis.append(height)
            continue
        programme.basis.solve(&programme.basis.r[size, 0], &programme.trial[0])
        leaving = choose_leaving(programme, by_bland)
        if leaving < 0:
            break
        n_stalled = 0 if exchange(programme, entering, leaving) > 0 else n_stalled + 1
    return False


cdef void update_prices(Programme programme) noexcept nogil:
    """Find the dual that prices each member at its cost. Off the face, prices are 0."""
    cdef Py_ssize_t slot, column, n_rows = programme.n_rows
    cdef double* dual = &programme.dual[0]
    cdef double* prices = &programme.prices[0]
    for slot in range(programme.basis.size):
        programme.trial[slot] = programme.costs[programme.members[slot]]
    programme.basis.solve_dual(&programme.trial[0], dual)
    programme.dual_length = sqrt(dot(dual, dual, n_rows))
    if programme.inside:
        dot_rows(&programme.columns[0, 0], programme.n_columns, n_rows, dual, prices)
        return
    for column in range(programme.n_columns):
        prices[column] = (
            dot(&programme.columns[column, 0], dual, n_rows)
            if programme.gains[column] >= -programme.tolerance
            else 0
        )


cdef Py_ssize_t choose_entering(Programme programme, bint by_bland) noexcept nogil:
    """The column that undercuts its price most, or by Bland's rule first; or -1."""
    cdef Py_ssize_t column, entering = -1
    cdef const double* prices = &programme.prices[0]
    cdef const double* costs = &programme.costs[0]
    cdef double best = 0
    for column in range(programme.n_columns):
        if prices[column] - costs[column] > best and undercuts(
            programme, costs[column], prices[column], 1
        ):
            if by_bland:
                return column
            entering, best = column, prices[column] - costs[column]
    return entering


cdef Py_ssize_t choose_leaving(Programme programme, bint by_bland) noexcept nogil:
    """The member that runs out first as a column enters.

    ``trial`` holds that column as a combination of the members.
    """
    cdef Py_ssize_t slot, leaving = -1
    cdef const double* shares = &programme.trial[0]
    cdef double reach, step = INFINITY, smallest_pivot = 0
    # A share that is rounding beside the largest would make the basis singular.
    for slot in range(programme.basis.size):
        smallest_pivot = max(smallest_pivot, programme.tolerance * fabs(shares[slot]))
    for slot in range(programme.basis.size):
        if shares[slot] > smallest_pivot:
            reach = programme.amounts[slot] / shares[slot]
            if reach < step or reach == step and leaving >= 0 and (
                programme.members[slot] < programme.members[leaving]
                if by_bland
                else shares[slot] > shares[leaving]
            ):
                leaving, step = slot, reach
    return leaving


cdef double exchange(
    Programme programme, Py_ssize_t entering, Py_ssize_t leaving
) noexcept nogil:
    """Swap a member for the staged column; return the amount that this one gets."""
    cdef Py_ssize_t slot, size = programme.basis.size
    cdef double* amounts = &programme.amounts[0]
    cdef double step = amounts[leaving] / programme.trial[leaving]
    # Amounts that run out together must all be exactly 0, or a stall looks like a move.
    cdef double noise = 0.01 * programme.tolerance * total_amount(programme)
    for slot in range(size):
        amounts[slot] -= step * programme.trial[slot]
        if amounts[slot] < noise:
            amounts[slot] = 0
    programme.close_gap(leaving)
    programme.basis.exchange(leaving)
    programme.members[size - 1], amounts[size - 1] = entering, step
    return step
