"""Small meshes and pictures whose headers claim as much as is asked for."""

from __future__ import annotations

import struct
import zlib
from typing import Any

from ...core.exchange.gltf_input.container import pack_glb

_TRIANGLE = struct.pack("<9f", 0, 0, 0, 1, 0, 0, 0, 1, 0)


def ply(vertices: int = 3, faces: int = 1, layout: str = "binary_little_endian") -> bytes:
    header = (
        f"ply\nformat {layout} 1.0\nelement vertex {vertices}\n"
        "property float x\nproperty float y\nproperty float z\n"
        f"element face {faces}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    text = b"0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n"
    body = text if layout == "ascii" else _TRIANGLE + struct.pack("<B3i", 3, 0, 1, 2)
    return header.encode() + body


def stl(triangles: int = 1) -> bytes:
    return struct.pack("<80xI12x", triangles) + _TRIANGLE + bytes(2)


def glb(vertices: int = 3, picture: bytes = b"", **replaced: Any) -> bytes:
    """A triangle, perhaps with a colour map. `replaced` are members of the tree."""
    tree: dict[str, Any] = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "material": 0}]}],
        "materials": [{}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": vertices, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": len(_TRIANGLE)}],
        "buffers": [{"byteLength": len(_TRIANGLE + picture)}],
    }
    if picture:
        view = {"buffer": 0, "byteOffset": len(_TRIANGLE), "byteLength": len(picture)}
        tree["bufferViews"].append(view)
        tree["images"] = [{"bufferView": 1, "mimeType": "image/png"}]
        tree["textures"] = [{"source": 0}]
        tree["materials"] = [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}]
    return pack_glb(tree | replaced, _TRIANGLE + picture)


def meshopt_glb(vertices: int) -> bytes:
    packed = {"buffer": 0, "byteLength": len(_TRIANGLE), "byteStride": 12, "mode": "ATTRIBUTES"}
    name = "EXT_meshopt_compression"
    view = {"byteLength": 12 * vertices, "extensions": {name: packed | {"count": vertices}}}
    return glb(vertices, bufferViews=[view], extensionsUsed=[name])


def fbx(vertices: int = 3, picture: bytes = b"", stored: bytes = b"") -> bytes:
    """Only two records. `stored` stands for the deflated vertices."""
    stored = stored or zlib.compress(bytes(72))
    records = {
        b"Vertices": struct.pack("<cIII", b"d", 3 * vertices, 1, len(stored)) + stored,
        b"Content": struct.pack("<cI", b"R", len(picture)) + picture,
    }
    content = b"Kaydara FBX Binary  \0\x1a\0" + struct.pack("<I", 7400)
    for name, value in records.items():
        end = len(content) + 13 + len(name + value)
        content += struct.pack("<IIIB", end, 1, len(value), len(name)) + name + value
    return content + bytes(13)


def png(side: int) -> bytes:
    chunks = (
        b"IHDR" + struct.pack(">II5B", side, side, 8, 2, 0, 0, 0),
        b"IDAT" + zlib.compress(bytes(4)),
        b"IEND",
    )
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
