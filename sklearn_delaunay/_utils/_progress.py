"""Report the stages of a fit, without passing ``verbose`` through every step."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

_SECONDS_BETWEEN_LINES = 5
_verbose = ContextVar("verbose", default=False)


@contextmanager
def reporting(verbose: int) -> Iterator[None]:
    """Switch the reports on or off within a block."""
    token = _verbose.set(bool(verbose))
    try:
        yield
    finally:
        _verbose.reset(token)


def track(items: Iterable[T], stage: str, total: int) -> Iterable[T]:
    """Pass the items on, and show how many are done if reports are on."""
    if not _verbose.get():
        return items
    try:
        from tqdm.auto import tqdm
    except ImportError:
        return _print_lines(items, stage, total)
    return tqdm(items, desc=stage, total=total)


@contextmanager
def single_step(stage: str) -> Iterator[None]:
    """Report a stage that has no parts to count."""
    for _ in track([None], stage, 1):
        yield


def _print_lines(items: Iterable[T], stage: str, total: int) -> Iterator[T]:
    start = last_line = time.monotonic()
    print(f"{stage}: started", file=sys.stderr, flush=True)
    for done, item in enumerate(items, 1):
        yield item
        now = time.monotonic()
        if done == total or now - last_line > _SECONDS_BETWEEN_LINES:
            line = f"{stage}: {done}/{total} in {now - start:.1f} s"
            print(line, file=sys.stderr, flush=True)
            last_line = now
