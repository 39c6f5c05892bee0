"""Pixels into and out of Blender images, and sRGB's transfer curve (IEC 61966-2-1)."""

from __future__ import annotations

import tempfile
import zlib
from pathlib import Path
from typing import cast

import bpy
import numpy as np

from ...core.base.arrays import Floats, Pixels
from ...core.base.progress import Steps, run_steps
from ...core.base.threads import list_batches
from ...core.exchange.png import encode_png

_MAX_IMAGE_SIDE = 4096
"""Larger images are read scaled down: Blender hands over 16 bytes a pixel."""
_ROWS_AT_ONCE = 32
_READING, _MAKING = "Reading textures", "Making materials"
_JPEG_QUALITY = 93
_PACKED = "myoface_packed"


def pack_jpeg(name: str, pixels: Pixels) -> bpy.types.Image:
    """Exporters copy a packed JPEG as it is: a PNG of skin is ten times the size."""
    return run_steps(pack_jpeg_in_steps(name, pixels))


def pack_jpeg_in_steps(name: str, pixels: Pixels) -> Steps[bpy.types.Image]:
    values = _as_floats(pixels)
    yield 0.0, _MAKING
    draft = bpy.data.images.new(name, values.shape[1], values.shape[0])
    _buffer_of(draft).foreach_set(values.ravel())
    yield 0.0, _MAKING
    draft.file_format = "JPEG"
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "texture.jpg")
        draft.save(filepath=path, quality=_JPEG_QUALITY)
        bpy.data.images.remove(draft)
        image = _pack_file(name, Path(path))
    image[_PACKED] = _sign(image)
    return image


def is_as_packed(image: bpy.types.Image) -> bool:
    """Whether `pack_jpeg` made it, and nobody has painted on it since."""
    return bool(image.packed_file) and not image.is_dirty and image.get(_PACKED) == _sign(image)


def _sign(image: bpy.types.Image) -> str:
    return f"{zlib.crc32(cast(bytes, image.packed_file.data)):x}"


def pack_data_image(name: str, pixels: Pixels) -> bpy.types.Image:
    """Without loss: the blocks of a JPEG would show in highlights."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "texture.png")).write_bytes(encode_png(pixels))
        image = _pack_file(name, path)
    image.colorspace_settings.is_data = True
    return image


def _pack_file(name: str, path: Path) -> bpy.types.Image:
    image = bpy.data.images.load(str(path))
    image.pack()
    image.name = name
    file_name = f"//textures/{bpy.path.clean_name(image.name)}{path.suffix}"
    image.filepath_raw = image.packed_files[0].filepath = file_name
    return image


def decode_srgb(srgb: Floats) -> Floats:
    return np.where(srgb < 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def read_pixels(image: bpy.types.Image | tuple[float, ...]) -> Pixels:
    """sRGB bytes of an image, or of a plain linear colour as one pixel."""
    return run_steps(read_pixels_in_steps(image))


def read_pixels_in_steps(image: bpy.types.Image | tuple[float, ...]) -> Steps[Pixels]:
    if isinstance(image, tuple):
        return _quantise(encode_srgb(np.array([[image]])))
    yield 0.0, _READING
    shrink = _MAX_IMAGE_SIDE / max(image.size)
    if shrink >= 1:
        return (yield from _read_full_size(image))
    smaller = image.copy()
    try:
        smaller.scale(*(max(int(side * shrink), 1) for side in image.size))
        return (yield from _read_full_size(smaller))
    finally:
        bpy.data.images.remove(smaller)


def _read_full_size(image: bpy.types.Image) -> Steps[Pixels]:
    yield 0.0, _READING
    values = np.empty(len(_buffer_of(image)), np.float32)
    _buffer_of(image).foreach_get(values)
    grid = values.reshape(image.size[1], image.size[0], -1)
    is_linear = image.is_float and not image.colorspace_settings.is_data
    pixels = np.empty((*grid.shape[:2], 3), np.uint8)
    for rows in list_batches(len(grid), _ROWS_AT_ONCE):
        yield rows.start / len(grid), _READING
        band = _quantise(encode_srgb(grid[rows]) if is_linear else grid[rows].clip(0, 1))
        for channel in range(3):
            pixels[rows, :, channel] = band[..., channel if grid.shape[2] >= 3 else 0]
    return pixels


def encode_srgb(linear: Floats) -> Floats:
    linear = np.nan_to_num(linear).clip(0, 1)
    return np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def _quantise(colours: Floats) -> Pixels:
    return (colours * 255 + 0.5).astype(np.uint8)


def _as_floats(pixels: Pixels) -> Floats:
    """(height, width, 4), as Blender takes them."""
    rgba = np.full((*pixels.shape[:2], 4), 255, dtype=np.uint8)
    for channel in range(3):  # NumPy copies long runs faster than triples.
        rgba[..., channel] = pixels[..., channel]
    return np.multiply(rgba, 1 / 255, dtype=np.float32)


def _buffer_of(image: bpy.types.Image) -> bpy.types.bpy_prop_array[float]:
    return cast("bpy.types.bpy_prop_array[float]", image.pixels)
