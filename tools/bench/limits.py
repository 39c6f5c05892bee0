"""How soon a file past a limit is refused, and how the cost of reading grows below the limits."""

from __future__ import annotations

import functools
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from ...core.base.errors import MyofaceError
from ...core.base.markup import MAX_ELEMENTS
from ...core.exchange import fap_file, livelink
from ...core.speech.timing.timing import MAX_LABELS
from ...scene.io.importing import import_head
from ..generated import lying_files as lying
from ..generated.text_files import FORMATS, TextFormat
from . import Figure, cpu_seconds

_CAP_BYTES = 3 * 10**9
_SCALING_RUNS = 5
_HUGE, _HUGE_SIDE = 900_000_000, 60_000
_MOST_ROWS = 2 * MAX_LABELS
_UNCOUNTED = ("landmarks", "key_map", "domain", "fml", "live_link")
"""Rows of these formats meet no limit before that of size."""
_QUAD = b"v 0 0 0\nv 1 0 0\nv 1 1 0\nvt 0 0\nusemtl skin\nf 1/1 2/1 3/1\n"

_Case = tuple[str, str, Callable[[], str | bytes | int]]
"""What is wrong, the file's name, and what makes its content or gives its length in zeros."""


def run() -> Iterator[Figure]:
    if sys.platform == "linux":
        for kind in _CASES:
            yield _refusal_figure(kind)
    yield _scaling_figure()


def _refusal_figure(kind: str) -> Figure:
    """In a process of its own, which the cap may end."""
    command = [sys.executable, "-c", f"import {__name__} as bench; bench.time_refusals({kind!r})"]
    printed = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    rows = [line.split("\t")[1:] for line in printed.splitlines() if line.startswith("refused\t")]
    slowest_s, slowest = max(((float(s), case) for s, case in rows), default=(0.0, "none"))
    return Figure(
        f"{kind} past a limit that are refused under a 3 GB cap, and the slowest",
        f"{len(rows)} of {len(list(_CASES[kind]()))}; {slowest_s:.1f} s ({slowest})",
        target="all; 2 s",
    )


def time_refusals(kind: str) -> None:
    """Print the processor time of each refusal."""
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (_CAP_BYTES, _CAP_BYTES))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "head.obj").write_bytes(_QUAD)
        (folder / "skin.mtl").write_text("newmtl skin\nmap_Kd skin.png\n", "utf-8")
        (folder / "skin.png").write_bytes(lying.png(_HUGE_SIDE))
        for fault, name, make in _CASES[kind]():
            _write(folder / name, make())
            started_s = time.process_time()
            try:
                _read(folder / name)
            except MyofaceError as error:
                taken_s = time.process_time() - started_s
                print("refused", taken_s, f"{name}, {fault}", sep="\t", flush=True)
                print(error.message, file=sys.stderr)
            (folder / name).unlink()


def _write(path: Path, content: str | bytes | int) -> None:
    with path.open("wb") as file:
        if isinstance(content, int):
            file.truncate(content)
        else:
            file.write(content.encode() if isinstance(content, str) else content)


def _read(path: Path) -> object:
    if path.name in FORMATS:
        return FORMATS[path.name].read(path)
    if path.stem == "texture":
        return import_head(path.with_name("head.obj"), path)
    return import_head(path)


def _text_cases() -> Iterator[_Case]:
    for name, form in FORMATS.items():
        yield "too large", name, functools.partial(int, form.max_bytes + 1)
        if not name.startswith(_UNCOUNTED):
            yield "too many rows", name, functools.partial(_fill, name)
    fap, take, htk = (FORMATS[name] for name in ("animation.fap", "live_link.csv", "htk.lab"))
    yield "too many cues", "plain.txt", lambda: "[nod] " * 300_000
    yield "too many words", "plain.txt", lambda: "a " * 1_000_000
    yield "too long a word", "plain.txt", lambda: "a" * 2_000_000
    yield "too long", "plain.txt", lambda: "[pause 1s] " * 150_000
    yield "too many tags", "apml.xml", lambda: "<theme/>" * (2 * MAX_ELEMENTS)
    yield "too many signals", "apml.xml", lambda: f'<theme signal="{"frown " * 300_000}"/>'
    yield "too deep", "apml.xml", lambda: "<theme>" * 250_000
    yield "too many lines", "screenplay.txt", lambda: "a\n" * 1_000_000
    yield "too long", "htk.lab", lambda: htk.text(MAX_LABELS - 1) + "0 9e12 aa\n"
    yield "tiny rows", "htk.lab", lambda: "0 1\n" * (htk.max_bytes // 4)
    yield "tiny rows", "animation.fap", lambda: "0\n" * (fap.max_bytes // 2)
    yield "too long", "animation.fap", lambda: fap.text(fap_file.MAX_FRAMES).replace("60", "25", 1)
    yield "tiny rows", "live_link.csv", lambda: take.head + "1\n" * (livelink.MAX_BYTES // 3)
    yield "one row", "live_link.csv", lambda: take.head + "1," * (livelink.MAX_BYTES // 3)
    yield "too long", "live_link.csv", lambda: take.text(220_000)
    yield "too deep", "scenario.toml", lambda: "a." * 2_000_000 + "a = 1"
    yield "too deep", "key_map.toml", lambda: "a = " + "[" * 1_000_000
    yield "too deep", "domain.strips", lambda: "(" * 1_000_000
    yield "too deep", "landmarks.json", lambda: "[" * 1_000_000


def _fill(name: str) -> str:
    """As many rows as the limit of size leaves room for, or twice as many as any format allows."""
    form = FORMATS[name]
    longest = max(len(form.row(form.max_bytes // len(form.row(0)) + i)) for i in range(10))
    return form.text(min((form.max_bytes - 1000) // longest, _MOST_ROWS))


def _mesh_cases() -> Iterator[_Case]:
    lie, picture = "a false count", lying.png(_HUGE_SIDE)
    yield lie, "scan.ply", lambda: lying.ply(_HUGE)
    yield lie, "text.ply", lambda: lying.ply(faces=_HUGE, layout="ascii")
    yield lie, "scan.stl", lambda: lying.stl(_HUGE)
    yield lie, "scan.glb", lambda: lying.glb(_HUGE)
    yield lie, "meshopt.glb", lambda: lying.meshopt_glb(9_000_000)
    yield lie, "scan.vrm", lambda: lying.meshopt_glb(_HUGE)
    yield lie, "scan.fbx", lambda: lying.fbx(_HUGE)
    yield "too many vertices", "scan.obj", lambda: b"v 0.123456 0.123456 0.123456\n" * 10_000_001
    yield "too many vertices", "scan.ply", lambda: lying.ply(10_000_001) + bytes(120_000_000)
    yield "too many vertices", "scan.fbx", lambda: lying.fbx(10_000_001, stored=bytes(300_000))
    yield "too many objects", "scan.glb", lambda: lying.glb(nodes=[{"mesh": 0}] * 500_000)
    yield "too many values", "scan.gltf", lambda: b"[" + b"[]," * 50_000_000
    for suffix in ("obj", "ply", "stl", "glb", "fbx"):
        yield "too large", f"scan.{suffix}", lambda: 2**30 + 1
    yield "a huge picture", "scan.glb", lambda: lying.glb(picture=picture)
    yield "a huge picture", "scan.fbx", lambda: lying.fbx(picture=picture)
    yield "a huge picture", "scan.obj", lambda: b"mtllib skin.mtl\n" + _QUAD
    yield "a huge picture", "texture.png", lambda: picture
    yield "a false size", "texture.png", lambda: lying.png(16_000)
    yield "a huge picture", "photo.png", lambda: picture
    yield "a false size", "photo.png", lambda: lying.png(10_000)


_CASES = {"Text files": _text_cases, "Meshes and pictures": _mesh_cases}


def _scaling_figure() -> Figure:
    ratios = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name, form in FORMATS.items():
            usual, tenfold = (
                _prepare_reading(form, Path(scratch, size, name), times * form.usual_rows)
                for size, times in (("usual", 1), ("tenfold", 10))
            )
            # In turn, since a shared machine's speed drifts.
            pairs = (cpu_seconds(tenfold) / cpu_seconds(usual) for _ in range(_SCALING_RUNS))
            ratios[name] = statistics.median(pairs)
    worst = max(ratios, key=lambda name: ratios[name])
    return Figure(
        f"Ten times the usual file in {len(ratios)} text formats: time to read, median and worst",
        f"{statistics.median(ratios.values()):.1f} times; {ratios[worst]:.1f} ({worst})",
        target="about 10 times",
    )


def _prepare_reading(form: TextFormat, path: Path, rows: int) -> Callable[[], object]:
    path.parent.mkdir(exist_ok=True)
    path.write_text(form.text(rows), "utf-8")
    return functools.partial(form.read, path)
