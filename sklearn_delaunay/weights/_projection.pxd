from ._programme cimport Programme


cpdef int project(Programme programme) except -1 nogil
