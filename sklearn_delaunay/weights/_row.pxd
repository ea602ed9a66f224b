from .._spatial.search._probe cimport Probe
from .._spatial.search._scan cimport Scanner
from ._programme cimport Programme


cpdef enum Place:
    INSIDE
    OUTSIDE
    UNKNOWN  # the weights stand, but the rule did not reveal the side
    UNANSWERED  # the rule gives no weights
    UNCERTIFIED


cdef class Row(Probe):
    cdef Scanner scanner
    cdef Programme programme
    cdef double extent
    cdef Py_ssize_t max_steps

    cdef bint posed
    cdef Place place
    cdef double tolerance
    cdef Py_ssize_t nearest
    cdef double squared_spacing, offset_scale
    cdef double level

    cdef void begin(
        self, Py_ssize_t query, const double* origin, Py_ssize_t own_group
    ) noexcept nogil
    cdef void seek_seeds(self) noexcept nogil
    cdef int advance(self) except -1 nogil
    cdef int add_point(self, Py_ssize_t position) except -1 nogil
    cdef double cost(self, Py_ssize_t position, double squared) noexcept nogil
    cdef const double* certificate(self) noexcept nogil
    cdef void write_result(self, int* ranks, double* weights) noexcept nogil

    # What a rule may override.
    cdef int pose(self) except -1 nogil
    cdef double write_column(self, const double* point, double* column) noexcept nogil
    cdef double column_length(self, double squared) noexcept nogil
    cdef void seek_violators(self) noexcept nogil
    cdef bint holds(self) noexcept nogil
    cdef int conclude(self) except -1 nogil
