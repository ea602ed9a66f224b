"""Warnings that point at the user's own line."""

import inspect
import warnings

# A fit is often reached through a Pipeline or a search, which is no more the user's.
_LIBRARIES = {"sklearn_delaunay", "sklearn", "joblib", "contextlib", "functools"}


def warn_user(category: type[UserWarning], message: str) -> None:
    """Issue a warning from the innermost call outside those libraries."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_back is not None:
        module = frame.f_globals.get("__name__") or ""
        if module.partition(".")[0] not in _LIBRARIES:
            break
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
