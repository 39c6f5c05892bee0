"""Sparse matrices that carry per-vertex values from one set of points to another."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..base.arrays import Bools, Floats, Ints

_MOST_UNUSED = 4
"""Values for each that is used. A sparse product is quicker, but may have to convert them all."""


def build_blend_matrix(sources: Ints, weights: Floats, source_count: int) -> sparse.csr_matrix:
    """(N, source_count) whose row n holds the weights (N, K) of its sources (N, K)."""
    starts = sources.shape[1] * np.arange(len(sources) + 1)
    entries = (weights.ravel(), sources.ravel(), starts)
    # SciPy sorts a matrix's entries in place, which must not reach the caller's arrays.
    return sparse.csr_matrix(entries, shape=(len(sources), source_count), copy=True)


def blend_rows(sources: Ints, weights: Floats, values: Floats) -> Floats:
    """(N, ...) for each row of sources (N, K), the weighted sum of their values (S, ...)."""
    if values.ndim == 2 and len(values) < _MOST_UNUSED * sources.size:
        return build_blend_matrix(sources, weights, len(values)) @ values
    return np.einsum("nk,nk...->n...", weights, values.take(sources, axis=0))


def scatter_rows(rows: sparse.spmatrix, places: Ints, count: int) -> sparse.csr_matrix:
    """A matrix of `count` rows, empty but for `rows` at `places`."""
    if (np.diff(places) > 0).all():
        rows, sizes = sparse.csr_matrix(rows), np.zeros(count + 1, dtype=int)
        sizes[1:][places] = np.diff(rows.indptr)
        entries = (rows.data, rows.indices, np.cumsum(sizes))
        return sparse.csr_matrix(entries, shape=(count, rows.shape[1]), copy=True)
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


def build_selection_matrix(chosen: Ints, count: int) -> sparse.csr_matrix:
    """The matrix that picks the rows `chosen` out of `count`."""
    return sparse.identity(count, format="csr")[chosen]


def bind_affine(vertices: Floats, points: Floats, anchors: Ints) -> sparse.csr_matrix:
    """(N, P) weights by which vertices follow any affine motion of `points[anchors]` exactly."""
    frame = np.column_stack([points[anchors], np.ones(len(anchors))])
    weights = np.column_stack([vertices, np.ones(len(vertices))]) @ np.linalg.pinv(frame)
    return build_blend_matrix(np.broadcast_to(anchors, weights.shape), weights, len(points))


def average_by_label(labels: Ints, values: Floats | Bools, weights: Floats | None = None) -> Floats:
    """(N,) for each of the values (N,), the mean of all those that share its label."""
    sums = np.bincount(labels, values if weights is None else values * weights)
    return sums[labels] / np.bincount(labels, weights)[labels]


def build_interpolation_matrix(wanted: Floats, known: Floats) -> Floats:
    """(wanted, known) linear interpolation as a matrix."""
    order = np.argsort(known)
    places = np.interp(wanted, known[order], np.arange(len(known)))
    return np.maximum(1 - np.abs(places[:, None] - np.argsort(order)), 0)
