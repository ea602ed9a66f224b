"""Distances between rows, and the distinct points under each metric."""
