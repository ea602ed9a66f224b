"""Pairs of distributions that differ, on which the tests' power is compared."""

from ._catalogue import Alternative
from .choosing import CHOOSING
from .final import FINAL
from .original import ORIGINAL

SETS = {"original": ORIGINAL, "choosing": CHOOSING, "final": FINAL}

__all__ = ["ORIGINAL", "SETS", "Alternative"]
