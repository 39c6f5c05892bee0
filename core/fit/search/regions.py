"""Parts of a figure that may be its head, so that the face is sought in little else.

Skin weights, face keys, names and eyeballs are clues. Each is optional, and a wrong one costs only
time.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ...base.arrays import Bools, Floats, Ints
from ...mesh.matrices import group_means
from ...mesh.topology import touch_faces
from ...mesh.weld import label_touching_pieces
from ..scan import Scan

_WELD = 5e-6  # Of the mesh's length. More: lashes join the skin. Less: split seams stay split.
_KEYED = 0.05  # Of a key's greatest motion. More: the face is cut short. Less: noise counts.
_LEAST_EYE_VERTICES = 12  # More: low-poly eyes are missed. Less: every box is one.
_EYE_SPANS = (1.2, 5.0)  # From eye to eye, in eye widths. Wider: buttons. Narrower: cartoons fail.
_WIDTH_SIGMAS = 3.5  # A ball or a disc is about so many standard deviations wide.
# Neighbours in a row are this near, in widths, and this alike in size. More: eyes join the hair.
_ROW_GAP, _ROW_SIZES = 1.5, 1.6
_SOLID = 0.25  # Thickness over width. More: incisors are no row. Less: painted-on eyes are one.
_ROW_PIECES, _ROW_LENGTH = 8, 2.5  # The least, in widths. Less: the layers of two eyes are a row.
HEAD_SPANS = 2.3  # A head's reach from between the eyes, in eye spans.
_MOST_PAIRS = 2  # More: refusing is slow. Less: earrings keep the eyes from being tried.
_HEAD_SHARE = 0.1  # A head's reach, of a figure's length. More: shoulders. Less: no chin.
_HEAD_HEIGHTS = (0.14, 0.3, 0.85)  # Of an adult's height, a cartoon's, and a bust's.
_CROWD_SAMPLES = 4000


def label_scan_pieces(scan: Scan, rng: np.random.Generator) -> Ints:
    """(N,) the connected piece of each vertex, whatever the units."""
    return label_touching_pieces(scan.vertices, scan.triangles, _WELD * _length(scan), rng)


def hinted_heads(scan: Scan) -> Iterator[Bools]:
    """Masks (N,) of what the file calls the head, the most telling first."""
    hints = scan.hints
    if hints.head is not None:
        yield hints.head > 0.3
    moved = [motion > _KEYED for motion in (hints.lids, hints.jaw) if motion is not None]
    if len(moved) == 2:
        points = scan.vertices[np.any(moved, axis=0)]
        low, high = points.min(axis=0), points.max(axis=0)
        yield _within(scan, (low + high) / 2, 0.8 * float(np.linalg.norm(high - low)))
    # A name that the whole mesh bears, as a scan's often does, picks nothing out.
    if hints.named is not None and not hints.named.all():
        yield hints.named > 0.5


def heads_round_eyes(scan: Scan, pieces: Ints) -> Iterator[Bools]:
    """Masks (N,) round pairs of like, round pieces that lie as eyes do."""
    for pair in find_eye_pairs(scan, pieces)[:_MOST_PAIRS]:
        yield _within(scan, pair.mean(axis=0), HEAD_SPANS * float(np.linalg.norm(np.diff(pair.T))))


def find_eye_pairs(scan: Scan, pieces: Ints) -> Floats:
    """(pairs, 2, 3) the middles of such pieces, those amid the most detail first."""
    counts = np.bincount(pieces)
    if np.count_nonzero(counts >= _LEAST_EYE_VERTICES) < 2:
        return np.zeros((0, 2, 3))
    middles = group_means(pieces, scan.vertices)
    offsets = scan.vertices - middles.take(pieces, axis=0)
    moments = group_means(pieces, (offsets[:, :, None] * offsets[:, None]).reshape(-1, 9))
    least, minor, major = np.sqrt(np.linalg.eigvalsh(moments.reshape(-1, 3, 3)).clip(0)).T
    round_ = np.flatnonzero((counts >= _LEAST_EYE_VERTICES) & (minor > 0.5 * major))
    round_ = round_[np.argsort(-counts[round_], kind="stable")[:200]]
    # The flat pieces of a cartoon's face lie side by side too, but teeth are solid.
    solid = round_[least[round_] > _SOLID * major[round_]]
    teeth = solid[_are_in_rows(middles[solid], _WIDTH_SIGMAS * major[solid])]
    round_ = round_[~np.isin(round_, teeth)]
    first, second = (round_[side] for side in np.triu_indices(len(round_), 1))
    widths = _WIDTH_SIGMAS * minor[first]
    spans = np.linalg.norm(middles[first] - middles[second], axis=1) / widths
    alike = np.isclose(major[first], major[second], rtol=0.05, atol=0)
    alike &= np.isclose(counts[first], counts[second], rtol=0.15)
    kept = alike & (spans > _EYE_SPANS[0]) & (spans < _EYE_SPANS[1])
    pairs = np.stack([middles[first[kept]], middles[second[kept]]], axis=1)
    if len(pairs) < 2:
        return pairs
    reach = np.linalg.norm(pairs[:, 0] - pairs[:, 1], axis=1)
    crowds = KDTree(_thin_out(scan)).query_ball_point(pairs.mean(axis=1), reach, return_length=True)
    # Any large pair has a crowd round it, so it is the density that counts.
    return pairs[np.argsort(-crowds / reach, kind="stable")]


def _are_in_rows(middles: Floats, widths: Floats) -> Bools:
    """(K,) which pieces stand side by side with many of their size, as teeth and beads do."""
    gaps = cdist(middles, middles) / widths
    beside = (gaps < _ROW_GAP) & (np.abs(np.log(widths / widths[:, None])) < np.log(_ROW_SIZES))
    rows = connected_components(beside, directed=False)[1]
    lengths = np.max(gaps, axis=0, where=rows == rows[:, None], initial=0)
    return (np.bincount(rows)[rows] >= _ROW_PIECES) & (lengths > _ROW_LENGTH)


def heads_of_figure(scan: Scan) -> Iterator[Bools]:
    """Masks (N,) of the top of a standing figure, and of where its vertices crowd most."""
    points, reach = _thin_out(scan), _HEAD_SHARE * _length(scan)
    crown = points[points[:, 2] > points[:, 2].max() - 1.3 * reach]
    yield _within(scan, (crown.min(axis=0) + crown.max(axis=0)) / 2, reach)
    crowds = KDTree(points).query_ball_point(points, 0.5 * reach, return_length=True)
    yield _within(scan, points[crowds.argmax()], reach)


def upright_heads(scan: Scan) -> Iterator[Bools]:
    """Masks (N,) of an upright head: as the file says, or else a figure's or a bust's."""
    if (hinted := next(hinted_heads(scan), None)) is not None:
        yield hinted
        return
    heights = scan.vertices[:, 2]
    low, high = np.percentile(_thin_out(scan)[:, 2], [0.1, 99.9])
    for share in _HEAD_HEIGHTS:
        yield (heights > high - share * (high - low)) & (heights <= high)


def split_skins(scan: Scan, pieces: Ints, head: Bools) -> Iterator[Ints]:
    """The triangles of a head that may be its skin: each of its chief pieces, and then all."""
    inside = np.flatnonzero(~touch_faces(scan.triangles, ~head))
    piece = pieces[scan.triangles[inside, 0]]
    corners = scan.vertices.take(scan.triangles[inside].T, axis=0).mean(axis=0)
    _, piece, counts = np.unique(piece, return_inverse=True, return_counts=True)
    if not len(counts):
        return
    # The skin is both detailed and large. Teeth are only the one, and a hat only the other.
    spreads = group_means(piece, np.square(corners - group_means(piece, corners)[piece])).sum(1)
    claims = np.sqrt(counts) * spreads
    for number in np.argsort(-claims, kind="stable")[:2]:
        if claims[number] > 0.1 * claims.max():
            yield inside[piece == number]
    if len(counts) > 1:
        yield inside


def _within(scan: Scan, centre: Floats, reach: float) -> Bools:
    return np.linalg.norm(scan.vertices - centre, axis=1) < reach


def _thin_out(scan: Scan) -> Floats:
    return scan.vertices[scan.triangles[:: len(scan.triangles) // _CROWD_SAMPLES + 1, 0]]


def _length(scan: Scan) -> float:
    """The longest side of the box round the mesh, less its strays."""
    return float(np.ptp(np.percentile(_thin_out(scan), [0.1, 99.9], axis=0), axis=0).max())
