"""Tests along a series."""

from ._test import ChangePointTest

__all__ = ["ChangePointTest"]
