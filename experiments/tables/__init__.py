"""Faults that real tables suffer, and the power of four tests against them."""
