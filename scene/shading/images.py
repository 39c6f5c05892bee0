"""Pixels into and out of Blender images, and sRGB's transfer curve (IEC 61966-2-1)."""

from __future__ import annotations

import tempfile
import zlib
from pathlib import Path
from typing import Any, cast

import bpy
import numpy as np
from PIL import Image

from ...core.base.arrays import Floats, Pixels
from ...core.base.progress import Steps, run_steps
from ...core.base.threads import list_batches

_MAX_IMAGE_SIDE = 4096
"""Larger images are read scaled down: Blender hands over 16 bytes a pixel."""
_ROWS_AT_ONCE = 32
_READING = "Reading textures"
_JPEG_QUALITY = 93
_PACKED = "myoface_packed"


def pack_jpeg(name: str, pixels: Pixels) -> bpy.types.Image:
    """Exporters copy a packed JPEG as it is: a PNG of skin is ten times the size."""
    image = _pack(name, pixels, "jpg", format="JPEG", quality=_JPEG_QUALITY)
    image[_PACKED] = _sign(image)
    return image


def is_as_packed(image: bpy.types.Image) -> bool:
    """Whether `pack_jpeg` made it, and nobody has painted on it since."""
    return bool(image.packed_file) and not image.is_dirty and image.get(_PACKED) == _sign(image)


def _sign(image: bpy.types.Image) -> str:
    return f"{zlib.crc32(cast(bytes, image.packed_file.data)):x}"


def pack_data_image(name: str, pixels: Pixels) -> bpy.types.Image:
    """Without loss: the blocks of a JPEG would show in highlights."""
    # Runs are all that there is to find in the noise of a normal map.
    image = _pack(name, pixels, "png", format="PNG", compress_type=zlib.Z_RLE)
    image.colorspace_settings.is_data = True
    return image


def _pack(name: str, pixels: Pixels, ending: str, **saving: Any) -> bpy.types.Image:
    """Pillow encodes the bytes as they are, where Blender would take them only as floats."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"texture.{ending}")
        Image.fromarray(np.ascontiguousarray(pixels[::-1])).save(path, **saving)
        image = bpy.data.images.load(str(path))
        image.pack()
    image.name = name
    file_name = f"//textures/{bpy.path.clean_name(image.name)}.{ending}"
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


def _buffer_of(image: bpy.types.Image) -> bpy.types.bpy_prop_array[float]:
    return cast("bpy.types.bpy_prop_array[float]", image.pixels)
