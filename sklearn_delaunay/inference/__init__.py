"""Relabelling, the permutation engine and the base class; knows no geometry."""
