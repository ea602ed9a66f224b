"""Give a warning once, though many fits raise it."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._utils import warn_user
from ..exceptions import DataWarning, DesignWarning


@contextmanager
def recording(*, enabled: bool = True) -> Iterator[list[Warning]]:
    """Collect the warnings of this whole process, in place of showing them."""
    caught: list[Warning] = []

    def keep(message: Any, *place: Any, **more: Any) -> None:
        caught.append(message)

    if not enabled:
        yield caught
        return
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = keep
        yield caught


@contextmanager
def warning_once(*, ignore: type[Warning]) -> Iterator[list[Warning]]:
    """At the end, give one of each set of warnings that differ only in their numbers.

    Warnings from other processes can be added to the list. Those of the class
    `ignore` are dropped.
    """
    with recording() as caught:
        yield caught
    alike = defaultdict(list)
    for warning in sorted(caught, key=str):  # workers finish in any order
        if not isinstance(warning, ignore):
            alike[type(warning), re.sub(r"\d+", "", str(warning))].append(warning)
    for (category, _), (first, *others) in alike.items():
        if category in (DataWarning, DesignWarning):
            count = f" (This arose {len(others) + 1} times.)" if others else ""
            warn_user(category, f"{first}{count}")
        else:
            warnings.warn(first, stacklevel=4)
