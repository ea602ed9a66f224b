cimport cython

from .._spatial._probe cimport Probe
from .._spatial._scan cimport Scanner
from ._programme cimport Programme


cpdef enum Rule:
    EXACT
    STEREOGRAPHIC
    SPHERE

cpdef enum Place:
    INSIDE
    OUTSIDE
    UNKNOWN
    UNCERTIFIED

cdef enum Stage:
    SEEDING
    CERTIFYING
    STEPPING_IN


@cython.final
cdef class Row(Probe):
    cdef Scanner scanner
    cdef Programme programme
    cdef double extent
    cdef Py_ssize_t max_steps

    cdef Rule rule
    cdef Stage stage
    cdef Place place
    cdef double tolerance
    cdef double squared_spacing, zoom
    cdef double[::1] tilt
    cdef double tilt_length
    cdef double level
    cdef const double* pole
    cdef Py_ssize_t nearest

    cdef void begin(
        self, Py_ssize_t query, const double* origin, Py_ssize_t own_group, Rule rule,
        const double* pole,
    ) noexcept nogil
    cdef int restart(self) noexcept nogil
    cdef int advance(self) except -1 nogil
    cdef int set_up(self) except -1 nogil
    cdef double write_column(self, const double* point, double* column) noexcept nogil
    cdef double cost(self, Py_ssize_t position, double squared) noexcept nogil
    cdef int add_point(self, Py_ssize_t position) except -1 nogil
    cdef void seek_violators(self) noexcept nogil
    cdef int leave_sphere(self) except -1 nogil
    cdef void drop_negative_vertices(self) noexcept nogil
    cdef Py_ssize_t write_result(self, int* ranks, double* weights) noexcept nogil
