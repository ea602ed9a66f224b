"""Tell whether two steps have the same settings, so that one fit can serve both."""

import hashlib
import pickle
from collections.abc import Hashable
from types import FunctionType
from typing import Any

from sklearn.frozen import FrozenEstimator


def fingerprint(settings: Any) -> Hashable:
    """A key that is equal for clones, and differs if any setting does."""
    pickler = _Fingerprinter()
    try:
        pickler.dump(settings)
    except Exception:  # such as an open file; that step is then not shared
        return object()
    return pickler.digest.digest(), tuple(pickler.kept)


class _Fingerprinter(pickle.Pickler):
    """Sets aside what ``clone`` does not copy: a lambda, or a whole frozen model."""

    def __init__(self) -> None:
        self.digest = hashlib.sha256()
        self.kept: list[Any] = []
        super().__init__(self)
        self.fast = True  # or else equal strings would differ by being shared or not

    def write(self, data: Any) -> None:
        self.digest.update(data)

    def persistent_id(self, value: Any) -> int | None:
        if not isinstance(value, FunctionType | type | FrozenEstimator):
            return None
        self.kept.append(value)
        return len(self.kept)
