"""The test as a function, in the manner of scipy.stats."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import BaseEstimator

from .._utils.validation import check_features
from ._delaunay import DelaunayTwoSampleTest

_FOR_LABELS = "For pooled rows and their labels, use DelaunayTwoSampleTest().fit(X, y)."


@dataclass(frozen=True, eq=False)
class DelaunayTestResult:
    """The result of :func:`delaunay_test`; it unpacks to ``statistic, pvalue``."""

    statistic: float
    pvalue: float
    null_distribution: np.ndarray = field(repr=False)

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __getitem__(self, index: int) -> float:
        return tuple(self)[index]

    def __len__(self) -> int:
        return 2


def delaunay_test(*samples: ArrayLike, **params: Any) -> DelaunayTestResult:
    """Test whether two or more samples come from one distribution.

    Parameters
    ----------
    *samples : array-like of shape (n_samples_i, n_features) or (n_samples_i,)
        The samples. Data frames must have the same columns, in the same order.
    **params
        Parameters of :class:`DelaunayTwoSampleTest`. Also ``groups`` and ``strata``,
        with one value for each row of the samples stacked in order.

    Returns
    -------
    result : object
        With ``statistic``, ``pvalue`` and ``null_distribution``. It unpacks to the
        first two.

    Examples
    --------
    >>> from sklearn_delaunay import delaunay_test
    >>> statistic, pvalue = delaunay_test([1] * 5, [2] * 5)
    >>> statistic, pvalue == 2 / 252
    (10.0, True)
    """
    if len(samples) < 2:
        raise ValueError(
            f"delaunay_test needs two or more samples; got {len(samples)}."
        )
    names = [list(sample.columns) for sample in samples if hasattr(sample, "columns")]
    if any(other != names[0] for other in names):
        raise ValueError(
            "The samples' columns differ in name or order. Select the same columns "
            "from each, such as b[a.columns]."
        )
    tables = [_as_table(sample, number) for number, sample in enumerate(samples)]
    widths = [table.shape[1] for table in tables]
    if len(set(widths)) > 1:
        raise ValueError(
            f"The samples must have the same features, but have {widths}. "
            + _FOR_LABELS
        )
    stack: Any = sparse.vstack if any(map(sparse.issparse, tables)) else np.vstack
    y = np.repeat(np.arange(len(tables)), [table.shape[0] for table in tables])
    design = {name: params.pop(name, None) for name in ("groups", "strata")}
    test = DelaunayTwoSampleTest(**params).fit(stack(tables), y, **design)
    return DelaunayTestResult(test.statistic_, test.p_value_, test.null_distribution_)


def _as_table(sample: Any, number: int) -> Any:
    """Check each sample alone, so that an error names its own row and column."""
    if not sparse.issparse(sample) and np.ndim(sample) == 1:
        sample = np.asanyarray(sample)[:, None]
    try:
        return check_features(BaseEstimator(), sample, min_rows=1, keep_sparse=True)
    except ValueError as error:
        hint = f" {_FOR_LABELS}" if np.shape(sample)[1:] == (1,) else ""
        raise ValueError(f"In sample {number}: {error}{hint}") from None
