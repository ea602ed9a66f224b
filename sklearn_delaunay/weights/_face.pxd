from ._tableau cimport Tableau


cpdef enum Outcome:
    CERTIFIED
    NEEDS_SCAN
    GIVEN_UP


cdef class FaceSearch:
    cdef const double[:, ::1] points
    cdef const double[::1] centre
    cdef Py_ssize_t n_points, n_dims
    cdef double noise

    cdef const double* query
    cdef Py_ssize_t left_out
    cdef double squared_spacing

    # The working set: slot by slot, the points that are the tableau's columns.
    cdef Tableau tableau
    cdef Py_ssize_t[::1] slots
    cdef unsigned char[::1] in_slots
    cdef double[:, ::1] offsets
    cdef double[::1] products
    cdef double[::1] gains

    # The points with the lowest scores; no other has a score below the cutoff.
    cdef Py_ssize_t n_listed
    cdef Py_ssize_t[::1] listed
    cdef double[::1] scores
    cdef double cutoff
    cdef Py_ssize_t[::1] chosen
    cdef double[::1] scratch

    # The exact projection, less the query, as a unit vector and a length.
    cdef double[::1] normal
    cdef double distance

    cdef int reserve(self, Py_ssize_t capacity) except -1
    cdef void begin(self, const double* query, Py_ssize_t left_out) noexcept nogil
    cdef bint set_spacing(self) noexcept nogil
    cdef Py_ssize_t batch_size(self) noexcept nogil
    cdef Py_ssize_t choose(self, double level) noexcept nogil
    cdef int add_chosen(self, Py_ssize_t count) except -1 nogil
    cdef void keep_members(self) noexcept nogil
    cdef double total_amount(self) noexcept nogil
    cdef int improve(self, double level) except -2 nogil
    cdef int certify(self) except -1 nogil
    cdef int refine(self) noexcept nogil
    cdef double exact_level(self) noexcept nogil
    cdef double angle_beyond(self, Py_ssize_t point) noexcept nogil
    cdef int write_result(self, int[::1] vertices, double[::1] amounts) noexcept nogil

    # What a source of inner products provides.
    cdef void write_products(self, Py_ssize_t old, Py_ssize_t count) noexcept nogil
    cdef void move_slot(self, Py_ssize_t source, Py_ssize_t slot) noexcept nogil
    cdef double rescore(self) noexcept nogil
    cdef bint scores_hold(self, bint moved) noexcept nogil
