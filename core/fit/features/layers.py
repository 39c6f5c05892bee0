"""The layers of MediaPipe's face networks, in NumPy. Images are (rows, columns, channels).

The last three are its attention: a frame is put round a feature, the early layers' output is cut
to that frame for a finer network, and the points that it finds are carried back.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import ndimage, special

from ...base.arrays import Floats


def _pad(x: Floats, before: int, after: int) -> Floats:
    rows, columns, channels = x.shape
    padded = np.zeros((rows + before + after, columns + before + after, channels), x.dtype)
    padded[before : before + rows, before : before + columns] = x
    return padded


def _windows(x: Floats, size: int, stride: int, same: bool) -> Floats:
    """(rows, columns, size, size, channels). `same` pads so that no pixel is lost."""
    x = np.ascontiguousarray(x)
    padding = max(size - stride + -len(x) % stride, 0) if same else 0
    if padding:
        x = _pad(x, padding // 2, padding - padding // 2)
    side, (down, across, deep) = (len(x) - size) // stride + 1, x.strides
    steps = (stride * down, stride * across, down, across, deep)
    return as_strided(x, (side, side, size, size, x.shape[2]), steps, writeable=False)


def _repeat(values: Floats, columns: int) -> Floats:
    """Channels' values (..., C) for a whole row. NumPy is slow to broadcast over a short axis."""
    return values[..., None, :].repeat(columns, axis=-2).reshape(*values.shape[:-1], -1)


def _convolve(x: Floats, kernel: Floats, bias: Floats, stride: int, same: bool) -> Floats:
    flat = kernel.reshape(len(kernel), -1)
    windows = x if kernel.shape[1] == stride == 1 else _windows(x, kernel.shape[1], stride, same)
    sums = (windows.reshape(-1, flat.shape[1]) @ flat.T).reshape(len(windows), -1)
    sums += _repeat(bias, windows.shape[1])
    return sums.reshape(*windows.shape[:2], -1)


def _convolve_depthwise(x: Floats, kernel: Floats, bias: Floats, stride: int, same: bool) -> Floats:
    windows = _windows(x, kernel.shape[1], stride, same)
    side, _, size, _, channels = windows.shape
    down, _, below, beside, deep = windows.strides
    # Einsum is quick only along whole rows, so every column is convolved, even those not wanted.
    columns = (side - 1) * stride + 1
    shape, steps = (size, size, side, columns * channels), (below, beside, down, deep)
    rows = as_strided(windows, shape, steps, writeable=False)
    sums = np.einsum("ijhx,ijx->hx", rows, _repeat(kernel[0], columns))
    sums += _repeat(bias, columns)
    return sums.reshape(side, columns, channels)[:, ::stride]


def _pool(x: Floats) -> Floats:
    rows = np.maximum(x[::2], x[1::2])
    return np.maximum(rows[:, ::2], rows[:, 1::2])


def _enlarge(x: Floats, size: Floats) -> Floats:
    """Bilinear, with each pixel's value at its middle."""
    unit = np.eye(len(x), dtype=x.dtype)
    shares = ndimage.zoom(unit, (size[0] / len(x), 1), order=1, mode="nearest", grid_mode=True)
    return shares @ np.tensordot(shares, x, axes=1)


def _convolve_transposed(x: Floats, kernel: Floats, bias: Floats) -> Floats:
    """For a stride as long as the kernel: each pixel becomes a block."""
    side = len(x) * kernel.shape[1]
    return np.einsum("hwc,oijc->hiwjo", x, kernel).reshape(side, side, -1) + bias


def _add_channels(x: Floats, widths: Floats) -> Floats:
    return np.concatenate([x, np.zeros((*x.shape[:2], int(widths[-1, 1])), x.dtype)], axis=2)


def _rectify(x: Floats, slopes: Floats) -> Floats:
    below = np.minimum(x, 0).reshape(len(x), -1)
    below *= _repeat(slopes.ravel() - 1, x.shape[1])
    below += x.reshape(below.shape)
    return below.reshape(x.shape)


def _frame_feature(
    mesh: Floats, points: list[int], level: list[int], margin: float, pixels: int
) -> Floats:
    """(4, 4) from a crop's pixels to the mesh's: the points' box, turned so that two are level."""
    flat = mesh.reshape(-1, 3)[:, :2]
    across, down = flat[level[1]] - flat[level[0]]
    angle = np.arctan2(down, across)
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    levelled = flat[points] @ turn
    low, high = levelled.min(axis=0), levelled.max(axis=0)
    frame = np.eye(4, dtype=mesh.dtype)
    frame[:2, :2] = turn * (high - low) * margin / pixels
    frame[:2, 3] = turn @ (low + high - (high - low) * margin) / 2
    return frame


def _cut_out(x: Floats, frame: Floats, pixels: int) -> Floats:
    """Bilinear samples at the middles of a frame's pixels, and zeros where those are outside."""
    grid = np.indices((pixels, pixels), x.dtype)[::-1].transpose(1, 2, 0) + 0.5
    at = grid @ frame[:2, :2].T + frame[:2, 3] - 0.5
    inside = ((at >= 0) & (at <= len(x) - 1)).all(axis=2, keepdims=True)
    corner = np.floor(at).clip(0, len(x) - 2)
    column, row = np.moveaxis(corner.astype(int), 2, 0)
    right, down = np.dsplit(at - corner, 2)
    upper, lower = (x[r, column] * (1 - right) + x[r, column + 1] * right for r in (row, row + 1))
    return (upper * (1 - down) + lower * down) * inside


def _carry_back(points: Floats, frame: Floats) -> Floats:
    return points.reshape(-1, 2) @ frame[0, :2, :2].T + frame[0, :2, 3]


LAYERS: dict[str, Callable[..., Floats]] = {
    "add": np.add,
    "average_pool_2d": lambda x: x.mean(axis=(0, 1), keepdims=True),
    "concatenation": lambda *parts: np.concatenate([part.ravel() for part in parts]),
    "conv_2d": _convolve,
    "convolution2dtransposebias": _convolve_transposed,
    "depthwise_conv_2d": _convolve_depthwise,
    "hard_swish": lambda x: x * (x / 6 + 0.5).clip(0, 1),
    "logistic": special.expit,
    "max_pool_2d": _pool,
    "mul": np.multiply,
    "pad": _add_channels,
    "prelu": _rectify,
    "relu": lambda x: np.maximum(x, 0),
    "resize_bilinear": _enlarge,
    "landmarks2transformmatrix": _frame_feature,
    "transformtensorbilinear": _cut_out,
    "transformlandmarks": _carry_back,
}
"""By their names in the TensorFlow Lite file."""
