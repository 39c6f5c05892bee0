"""A copy of a VRM or a compressed glTF file as plain GLB."""

from __future__ import annotations

import base64
import json
import struct
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from urllib.parse import quote, unquote

from ...base.errors import MyofaceError
from ...base.files import read_bytes, reading
from ..mesh_input.limits import MAX_BYTES, require_count, require_size
from . import meshopt, vrm
from .container import Json, pack_glb, split_glb
from .sizes import check_sizes

_MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")
# What a tree of the wrong shape, or a broken stream, raises on the way.
_DAMAGE = (
    *(ValueError, LookupError, TypeError, AttributeError),
    *(ArithmeticError, RecursionError, struct.error),
)


@contextmanager
def plain_gltf(path: Path) -> Iterator[Path]:
    """The file itself, or a plain copy if Blender would refuse it or lose its VRM tables."""
    try:
        content = _make_plain(path)
    except _DAMAGE as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise MyofaceError(
            f"Blender cannot import this file, which is damaged or is not glTF ({cause}). "
            "Export it again, uncompressed.",
            path,
        ) from error
    if content is None:
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, path.name).with_suffix(".glb")
        copy.write_bytes(content)
        yield copy


def _make_plain(path: Path) -> bytes | None:
    text, embedded = split_glb(read_bytes(path, MAX_BYTES))
    require_count("JSON values", text.count(b","), path)
    tree = json.loads(text)
    load = _buffer_loader(tree, embedded, path)
    check_sizes(tree, lambda number: len(load(number)), path)
    compressed = any(name in tree.get("extensionsUsed", ()) for name in _MESHOPT)
    if vrm.is_vrm(tree):
        vrm.move_tables_to_extras(tree)
    elif not compressed and path.suffix.lower() != ".vrm":
        return None
    buffer = _gather_views(tree, load)
    for listing in ("extensionsUsed", "extensionsRequired"):
        tree[listing] = [name for name in tree.get(listing, ()) if name not in _MESHOPT]
    for image in tree.get("images", ()):
        if not image.get("uri", "data:").startswith("data:"):  # The copy is in another folder.
            image["uri"] = quote((path.parent / unquote(image["uri"])).absolute().as_posix())
    return pack_glb(tree, buffer)


def _buffer_loader(tree: Json, embedded: memoryview, path: Path) -> Callable[[int], memoryview]:
    """What gives a buffer by its number. Together they have the limit of one file."""
    loaded_bytes = len(embedded)

    @cache
    def load(number: int) -> memoryview:
        nonlocal loaded_bytes
        uri = tree["buffers"][number].get("uri")
        if uri is None:
            return embedded
        if uri.startswith("data:"):
            return memoryview(base64.b64decode(uri.partition(",")[2]))
        file = path.parent / unquote(uri)
        with reading(file):
            require_size(loaded_bytes := loaded_bytes + file.stat().st_size, path)
            return memoryview(file.read_bytes())

    return load


def _gather_views(tree: Json, load: Callable[[int], memoryview]) -> bytes:
    """Put every buffer view, decoded, into one buffer, and point the tree at it."""
    gathered = bytearray()
    for view in tree.get("bufferViews", ()):
        extensions = view.pop("extensions", {})
        packed = next((extensions[name] for name in _MESHOPT if name in extensions), None)
        size = packed["count"] * packed["byteStride"] if packed else view["byteLength"]
        if not 0 <= size <= MAX_BYTES - len(gathered):
            raise ValueError(f"it unpacks to over {MAX_BYTES // 2**20} MB")
        source = packed or view
        start = source.get("byteOffset", 0)
        content = bytes(load(source["buffer"])[start : start + source["byteLength"]])
        if len(content) < source["byteLength"]:
            raise ValueError("it ends early")
        if packed:
            layout = packed["count"], packed["byteStride"], packed["mode"]
            content = meshopt.decode(content, *layout, packed.get("filter", "NONE"))
        view.update(buffer=0, byteOffset=len(gathered), byteLength=len(content))
        gathered += content + bytes(-len(content) % 4)
    tree["buffers"] = [{"byteLength": len(gathered)}]
    return bytes(gathered)
