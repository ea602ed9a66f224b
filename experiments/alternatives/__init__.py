"""Pairs of distributions that differ, on which the tests' power is compared."""

from ._catalogue import Alternative
from .choosing import CHOOSING
from .held_out import HELD_OUT
from .original import ORIGINAL

SETS = {"original": ORIGINAL, "choosing": CHOOSING, "held_out": HELD_OUT}

__all__ = ["ORIGINAL", "SETS", "Alternative"]
