"""The package's warnings, which a program can filter by class."""

__all__ = ["DataWarning", "DesignWarning"]


class DataWarning(UserWarning):
    """A doubt about X, such as copied records or numbers that were read as text.

    Examples
    --------
    >>> import warnings
    >>> from sklearn_delaunay.exceptions import DataWarning
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", DataWarning)  # stop at any such doubt
    """


class DesignWarning(UserWarning):
    """A doubt about the study, such as labels that allow too few relabellings.

    Examples
    --------
    >>> import warnings
    >>> from sklearn_delaunay.exceptions import DesignWarning
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", DesignWarning)  # stop at any such doubt
    """


class TooFewRelabellingsWarning(DesignWarning):
    """One test cannot reject. A table of many tests says so in its own way."""


class TooFewRowsError(ValueError):
    """The settings need more rows, or more distinct points, than X has."""


class StepError(ValueError):
    """A transformer of the user's refused its input, as PCA does with too few rows."""
