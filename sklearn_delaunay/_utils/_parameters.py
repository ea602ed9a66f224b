"""Checks of data and parameters, with errors that name the cause and the remedy."""

import numbers
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import check_random_state


@contextmanager
def fitting(estimator: BaseEstimator) -> Iterator[None]:
    """Leave no fitted attribute from an earlier fit, nor from one that raises."""

    def forget() -> None:
        for name in list(vars(estimator)):
            if name.endswith("_") and not name.startswith("__"):
                delattr(estimator, name)

    forget()
    try:
        yield
    except BaseException:
        forget()
        raise


def check_integer(name: str, value: Any, *, least: int = 1, also: tuple = ()) -> None:
    """Require an integer of at least ``least``, or one of the values in ``also``."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        valid = int(value) >= least
    else:
        valid = isinstance(value, str | None) and value in also
    if not valid:
        others = "".join(f", or {other!r}" for other in also)
        raise ValueError(
            f"{name} must be an integer of at least {least}{others}; got {value!r}."
        )


def check_between(name: str, value: Any, low: float, high: float) -> None:
    """Require a number strictly between two bounds."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and low < float(value) < high):
        raise ValueError(
            f"{name} must be a number above {low} and below {high}; got {value!r}."
        )


def check_option(name: str, value: Any, options: Collection[Any]) -> None:
    """Require one of a few values."""
    if not isinstance(value, str | bool | np.bool_) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}; got {value!r}.")


def draw_seed(random_state: Any) -> int:
    """One integer, from which all of a call's random streams derive."""
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**32))
    return int(check_random_state(random_state).randint(2**32, dtype=np.int64))
