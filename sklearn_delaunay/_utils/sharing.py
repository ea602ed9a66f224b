"""Let the steps of one fit share work: searches, embeddings and weights."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

import joblib

T = TypeVar("T")


@dataclass
class SharedWork:
    """The results so far, and the most neighbours that any step will ask for."""

    results: dict[Any, Any] = field(default_factory=dict)
    digests: dict[int, tuple[Any, Any]] = field(default_factory=dict)
    n_neighbors: int = 0

    def once(self, compute: Callable[[], T], data: Any, *settings: Any) -> T:
        """Return ``compute()``, or the result for equal data and settings."""
        if id(data) not in self.digests:
            # Holding on to the data keeps its id from being used again.
            self.digests[id(data)] = (data, _digest(data))
        key = (self.digests[id(data)][1], _digest(settings))
        if key not in self.results:
            self.results[key] = compute()
        return self.results[key]


def _digest(value: Any) -> Any:
    try:
        return joblib.hash(value)
    except Exception:  # what cannot be pickled, such as a lambda, is not shared
        return object()


_shared: ContextVar[SharedWork | None] = ContextVar("shared", default=None)


@contextmanager
def sharing() -> Iterator[SharedWork]:
    """Join the work shared by an enclosing fit, or start afresh."""
    work = _shared.get() or SharedWork()
    token = _shared.set(work)
    try:
        yield work
    finally:
        _shared.reset(token)
