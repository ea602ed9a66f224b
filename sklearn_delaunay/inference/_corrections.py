"""Adjust the p-values of tests that ran on their own relabellings."""

import numpy as np
from scipy.stats import false_discovery_control


def holm(p_values: np.ndarray) -> np.ndarray:
    """Bound the chance of any false finding, under any dependence."""
    order = np.argsort(p_values)
    scaled = p_values[order] * np.arange(len(order), 0, -1)
    return np.minimum(np.maximum.accumulate(scaled), 1)[np.argsort(order)]


CORRECTIONS = {"holm": holm, "fdr_bh": false_discovery_control}
