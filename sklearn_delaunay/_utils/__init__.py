"""Validation, distinct points, memory and parallel work."""
