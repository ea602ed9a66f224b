"""Every way to multiply by a contrast, against the contrast written out in full."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

from sklearn_delaunay._input import distinct_rows
from sklearn_delaunay._statistics import Dense, Graph, strip_rows
from sklearn_delaunay._statistics._contrasts import contrasts

from ..certificates import seeds

class_counts = st.sampled_from([2, 3, 5, 6, 30])


def make_case(rng, n_rows, n_classes, n_values):
    """Rows that repeat if there are few values, and classes whose sizes vary."""
    rows = distinct_rows(rng.integers(n_values, size=(n_rows, 1)).astype(float))
    chances = rng.dirichlet(np.ones(n_classes))
    labelings = rng.choice(n_classes, (rng.integers(1, 40), n_rows), p=chances)
    labelings[:, :n_classes] = np.arange(n_classes)
    return rows, rng.permuted(labelings, axis=1).astype(np.uint8)


def with_written_out(labelings, n_classes, rows):
    """Each contrast, and its value at every row."""
    found = list(contrasts(labelings, n_classes, rows))
    assert len(found) == (n_classes if n_classes > 2 else 1)
    for code, contrast in enumerate(found):
        members = (labelings == code).T
        centred = members - members.mean(axis=0)
        yield contrast, centred / np.linalg.norm(centred, axis=0)


def check_products(rng, n_rows, n_classes, n_values, width):
    rows, labelings = make_case(rng, n_rows, n_classes, n_values)
    columns = rng.normal(1, size=(len(rows), width + 1))[:, 1:]
    by_row = columns[rows.inverse]
    first, second = np.triu_indices(min(width, 21))
    pairs = by_row[:, first] * by_row[:, second]
    for contrast, c in with_written_out(labelings, n_classes, rows):
        found = contrast.products(columns, by_row.sum(axis=0))
        assert_allclose(found, by_row.T @ c, atol=1e-10)
        found = contrast.products_of_pairs(columns[:, :21], pairs.sum(axis=0))
        assert_allclose(found, pairs.T @ c, atol=1e-10)
        assert_allclose(contrast.own_terms(columns.T), by_row.T @ c**2, atol=1e-10)
        means = contrast.by_point(np.dtype(np.float32), as_means=True)
        assert_allclose(means * rows.counts[:, None], rows.membership @ c, atol=1e-5)


@settings(max_examples=25)
@given(seeds, class_counts, st.sampled_from([1, 9, 10**9]), st.sampled_from([1, 7, 30]))
def test_products_with_columns_and_their_pairs(seed, n_classes, n_values, width):
    rng = np.random.default_rng(seed)
    check_products(rng, rng.integers(31, 250), n_classes, n_values, width)


@pytest.mark.parametrize("n_classes", [2, 3, 6])
def test_products_of_pairs_on_many_rows(n_classes):
    check_products(np.random.default_rng(n_classes), 3000, n_classes, 5000, 21)


@settings(max_examples=25)
@given(seeds, class_counts, st.sampled_from([40, 300, 600]), st.sampled_from([9, 3000]))
def test_forms_of_graphs_and_dense_kernels(seed, n_classes, n_rows, n_values):
    rng = np.random.default_rng(seed)
    rows, labelings = make_case(rng, n_rows, n_classes, n_values)
    half = rng.random((len(rows),) * 2) * (rng.random((len(rows),) * 2) < 0.1)
    full = half + half.T
    dtype = np.float32 if len(rows) > 500 else float
    strips = [full[some, : some.stop].astype(dtype) for some in strip_rows(len(rows))]
    kernels = Graph(sparse.csr_array(half), rows.counts), Dense(strips, rows.counts)
    for contrast, c in with_written_out(labelings, n_classes, rows):
        sums = rows.membership @ c
        expected = np.sum(sums * (full @ sums), axis=0)
        for kernel in kernels:
            found = kernel.forms(contrast)[0]
            assert_allclose(found, expected, atol=1e-10 if dtype is float else 1e-4)


@pytest.mark.parametrize("n_classes", [3, 8])
def test_labelings_that_swap_classes_tie_in_any_block(n_classes):
    """Also where the graph is in single precision."""
    rng = np.random.default_rng(0)
    rows, labelings = make_case(rng, 700, n_classes, 5000)
    graph = Graph(
        sparse.random(len(rows), len(rows), 0.02, random_state=0), rows.counts
    )

    def total(labelings):
        each = contrasts(labelings, n_classes, rows)
        return sum(contrast.weight * graph.forms(contrast)[0] for contrast in each)

    swapped = n_classes - 1 - labelings[-1:]
    assert_allclose(total(swapped), total(labelings)[-1:], rtol=0, atol=1e-13)
