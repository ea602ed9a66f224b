from ._programme cimport Programme


cpdef int minimise_cost(Programme programme) except -1 nogil
