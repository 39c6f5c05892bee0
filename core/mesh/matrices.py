"""Sparse matrices that carry per-vertex values from one set of points to another."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints


def build_blend_matrix(sources: Ints, weights: Floats, source_count: int) -> sparse.csr_matrix:
    """(N, source_count) whose row n holds the weights (N, K) of its sources (N, K)."""
    starts = sources.shape[1] * np.arange(len(sources) + 1)
    entries = (weights.ravel(), sources.ravel(), starts)
    # SciPy sorts a matrix's entries in place, which must not reach the caller's arrays.
    return sparse.csr_matrix(entries, shape=(len(sources), source_count), copy=True)


def scatter_rows(rows: sparse.spmatrix, places: Ints, count: int) -> sparse.csr_matrix:
    """A matrix of `count` rows, empty but for `rows` at `places`."""
    ones = (np.ones(len(places)), (places, np.arange(len(places))))
    return sparse.csr_matrix(sparse.csr_matrix(ones, shape=(count, len(places))) @ rows)


def normalise_rows(weights: sparse.spmatrix) -> sparse.csr_matrix:
    """Scale each row to sum to 1, so that the matrix takes means. Empty rows stay empty."""
    sums = np.asarray(weights.sum(axis=1)).ravel()
    return sparse.csr_matrix(sparse.diags(1 / np.where(sums == 0, 1, sums)) @ weights)


def group_means(groups: Ints, values: Floats) -> Floats:
    """(G, C) the mean of the values (N, C) in each group."""
    sums = np.column_stack([np.bincount(groups, column) for column in values.T])
    return sums / np.bincount(groups)[:, None]
