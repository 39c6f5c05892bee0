"""The GLB container: a JSON tree, and one binary buffer."""

from __future__ import annotations

import json
import struct
from typing import Any

Json = dict[str, Any]

_MAGIC = b"glTF"
_HEADER = struct.Struct("<4sII")
_CHUNK_HEADER = struct.Struct("<I4s")


def unpack_glb(content: bytes) -> tuple[Json, bytes]:
    """The tree and the buffer of a GLB file. A .gltf file is a tree with no buffer."""
    text, buffer = split_glb(content)
    return json.loads(text), bytes(buffer)


def split_glb(content: bytes) -> tuple[bytes, memoryview]:
    """As `unpack_glb`, with the tree not yet parsed and the buffer not copied."""
    if not content.startswith(_MAGIC):
        return content, memoryview(b"")
    length, _ = _CHUNK_HEADER.unpack_from(content, _HEADER.size)
    start = _HEADER.size + _CHUNK_HEADER.size
    end = start + length
    return content[start:end], memoryview(content)[end + _CHUNK_HEADER.size :]


def pack_glb(tree: Json, buffer: bytes) -> bytes:
    text = json.dumps(tree, separators=(",", ":")).encode()
    chunks = (
        (b"JSON", text + b" " * (-len(text) % 4)),
        (b"BIN\0", buffer + bytes(-len(buffer) % 4)),
    )
    body = b"".join(_CHUNK_HEADER.pack(len(chunk), kind) + chunk for kind, chunk in chunks)
    return _HEADER.pack(_MAGIC, 2, _HEADER.size + len(body)) + body
