"""Exchange: ARKit's shapes, FAP files, Live Link takes, and models there and back."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

import bpy
import numpy as np

from ...core.base.arrays import Floats, transform_points
from ...core.exchange.fap import fap_animation, feature_motion, read_fap
from ...core.exchange.fap_file import format_fap
from ...core.exchange.livelink import read_live_link
from ...core.exchange.shapes import exchange_shapes
from ...core.face.solver import FaceModel
from ...core.face.template import template
from ...core.mesh.geometry import uniform_scale
from ...core.performance.performance import Performance
from ...core.rigging import RigOptions
from ...core.script.reading import read_script
from ...core.timeline.acting import Direction
from ...scene.animation.puppet import make_rig_puppet
from ...scene.io.blendfile import new_blend, open_blend, save_blend
from ...scene.io.export import export_shot
from ...scene.io.export_clips import open_clips
from ...scene.io.importing import import_head
from ...scene.rig.arkit_keys import add_exchange_keys
from ...scene.rig.built_in import rig_built_in
from ...scene.rig.retarget import rig_head
from ...scene.rig.rig import Rig, find_rig
from ...scene.rig.stored import read_head
from ..calibrate import shape_likeness
from ..perform import perform
from ..takes import bake_take
from ..template import reference_shapes
from . import Figure, data_folder
from .round_trip import (
    import_model,
    largest_gap,
    paths_of_vertices,
    play_clip,
    validation_errors,
    validator,
)

_SCRIPT = Path(__file__).resolve().parents[2] / "examples" / "interview.xml"
_FPS = 24
_SHOT_S = 60.0
_CLIP_S = 3
_RAY_STEP_MM = 0.1


def run() -> Iterator[Figure]:
    opened_mm, closed_mm = closing_gaps_mm(rig_built_in(new_blend()))
    yield Figure(
        "Gap between the lips with jawOpen and mouthClose",
        f"{closed_mm:.1f} mm",
        f"jawOpen alone: {opened_mm:.1f} mm",
        "closed",
    )
    line = perform(read_script(_SCRIPT), Direction())
    scene = new_blend()
    rig = rig_built_in(scene)
    puppet = make_rig_puppet(rig)
    assert puppet.model is not None
    cosines = arkit_cosines(puppet.model)
    worst = min(cosines, key=cosines.__getitem__)
    yield Figure(
        f"Cosine of the {len(cosines)} ARKit shapes that move skin with the references",
        f"mean {np.mean(list(cosines.values())):.2f}, least {cosines[worst]:.2f} ({worst})",
        target="0.85, 0.7",
    )
    shot = bake_take(scene, puppet, _repeated(line))
    with tempfile.TemporaryDirectory() as scratch:
        error_mm, travel_mm = fap_round_trip_mm(puppet.model, shot.controls, Path(scratch))
        yield Figure(
            "Feature points after a minute goes to FAP and back, mean error",
            f"{error_mm:.2f} mm",
            f"a still face: {travel_mm:.2f} mm",
            "1 mm",
        )
        yield from _models("a minute on the built-in head", Path(scratch), "under 15 MB")
        yield from _clips(shot.controls, Path(scratch))
        if data := data_folder():
            files = sorted((data / "fap").glob("*.fap"))
            moving = sum(any(map(np.any, read_fap(file).curves.values())) for file in files)
            yield Figure(
                "Other tools' FAP files that play", f"{moving} of {len(files)}", target="all"
            )
            for mode in ("wrap", "own"):
                scene = new_blend()
                scan = import_head(data / "heads" / "james" / "james.obj")
                rig_head(scene, scan, RigOptions(mode=mode))
                save_blend(rigged := Path(scratch, "rig.blend"))
                yield _sides(find_rig(scene), data / "timing" / "livelink" / "alex_rom_3.csv", mode)
                scene = open_blend(rigged)
                bake_take(scene, make_rig_puppet(find_rig(scene)), line)
                what = f"a line on a real scan in {mode} mode"
                yield from _models(what, Path(scratch), compare=mode == "wrap")


def arkit_cosines(model: FaceModel) -> dict[str, float]:
    """The likeness of each shape to its reference. tongueOut moves no skin, and is left out."""
    shapes, skin = exchange_shapes(model), template().outer_vertices
    return {
        name: shape_likeness(shapes[name], reference)[0]
        for name, reference in reference_shapes().items()
        if np.abs(reference[skin]).max() > 0.1
    }


def fap_round_trip_mm(
    model: FaceModel, curves: Mapping[str, Floats], folder: Path
) -> tuple[float, float]:
    """The feature points' mean error after a FAP file, and their mean travel."""
    path = folder / "shot.fap"
    path.write_text(format_fap(fap_animation(model, curves, _FPS), "shot"), encoding="utf-8")
    sent = feature_motion(model, curves)
    errors = sent - feature_motion(model, read_fap(path, model).curves)
    return float(np.linalg.norm(errors, axis=2).mean()), float(np.linalg.norm(sent, axis=2).mean())


def mouth_shifts_mm(rig: Rig, take: Path) -> tuple[float, float]:
    """How far left the lips have gone where a take's MouthLeft peaks, and its MouthRight."""
    columns = np.genfromtxt(take, delimiter=",", names=True, usecols=range(2, 54))
    played, scene = read_live_link(take), bpy.context.scene
    shot = bake_take(scene, make_rig_puppet(rig), played)
    rows = [columns[name].argmax() for name in ("MouthLeft", "MouthRight")]
    frames = [shot.frames[round(played.times_s[row] * shot.fps)] for row in rows]
    paths = paths_of_vertices([rig.skin], [shot.frames[0], *frames])
    paths = transform_points(np.linalg.inv(rig.to_world), paths)
    middle = read_head(rig).points[template().landmarks["lip_upper"]]
    lips = np.linalg.norm(paths[:, 0] - middle, axis=1) < 10.0
    start, left, right = paths[lips, :, 0].mean(axis=0)
    return left - start, right - start


def closing_gaps_mm(rig: Rig) -> tuple[float, float]:
    """The gap between the lips with the key jawOpen, and with mouthClose as well."""
    add_exchange_keys(rig)
    gaps_mm = []
    for name in ("jawOpen", "mouthClose"):
        rig.skin.data.shape_keys.key_blocks[name].value = 1.0
        shown = rig.skin.evaluated_get(bpy.context.evaluated_depsgraph_get())
        gaps_mm.append(max(_mouth_seen_mm(shown, x) for x in (-14.0, -7.0, 0.0, 7.0, 14.0)))
    return gaps_mm[0], gaps_mm[1]


def _mouth_seen_mm(skin: bpy.types.Object, x_mm: float) -> float:
    """How much of an upright line across the lips shows anything but skin, from the front."""
    hits = (skin.ray_cast((x_mm, -100, z), (0, 1, 0)) for z in np.arange(-100, -55, _RAY_STEP_MM))
    slots = [skin.data.polygons[face].material_index for *_, face in hits]
    return _RAY_STEP_MM * sum("skin" not in skin.material_slots[slot].name for slot in slots)


def _sides(rig: Rig, take: Path, mode: str) -> Figure:
    left_mm, right_mm = mouth_shifts_mm(rig, take)
    return Figure(
        f"A Live Link take on a real scan in {mode} mode: the lips' shift to the subject's left",
        f"{left_mm:+.1f} mm at MouthLeft, {right_mm:+.1f} mm at MouthRight",
        target="+, then -",
    )


def _repeated(line: Performance) -> Performance:
    times_s = np.arange(0.0, _SHOT_S, 1 / _FPS)
    looped_s = times_s % line.duration_s
    curves = {name: np.interp(looped_s, line.times_s, v) for name, v in line.curves.items()}
    return Performance(times_s, curves)


def _models(
    what: str, folder: Path, size_target: str = "", compare: bool = False
) -> Iterator[Figure]:
    """Export the open file's shot in each format, and import it again."""
    scene, saved = bpy.context.scene, folder / "shot.blend"
    save_blend(saved)
    rig, frames = find_rig(scene), range(scene.frame_start, scene.frame_end + 1, 10)
    source, units_per_mm = paths_of_vertices(rig.meshes, frames), uniform_scale(rig.to_world)
    for name, suffix in (("glTF", ".glb"), ("FBX", ".fbx")):
        path, scene = saved.with_suffix(suffix), open_blend(saved)
        started_s = time.process_time()
        export_shot(scene, path)
        cost = _format_cost(path, started_s)
        is_gltf = suffix == ".glb"
        peer = _with_blenders_defaults(folder) if is_gltf and compare else ""
        yield Figure(f"{name} of {what}", cost, peer, size_target if is_gltf else "")
        yield from _validate(f"{name} of {what}", path)
        returned = paths_of_vertices(import_model(path, _FPS), [f - frames[0] for f in frames])
        yield Figure(
            f"{name} of {what}: the worst vertex on every tenth frame, imported again",
            f"{largest_gap(source, returned) / units_per_mm:.4f} mm",
            target="0.1 mm",
        )


def _clips(controls: Mapping[str, Floats], folder: Path) -> Iterator[Figure]:
    """A line's clip as a batch writes it, played on a model that has no animation."""
    frames = range(1, _CLIP_S * _FPS + 1)
    line = {name: values[: len(frames)] for name, values in controls.items()}
    for name, suffix in (("glTF", ".glb"), ("FBX", ".fbx")):
        scene, model, clip = new_blend(), folder / f"model{suffix}", folder / f"clip{suffix}"
        rig, started_s = rig_built_in(scene), time.process_time()
        export_shot(scene, model)
        yield Figure(f"{name} of the built-in head, still", _format_cost(model, started_s))
        shot = bake_take(
            scene, make_rig_puppet(rig), Performance(np.arange(len(frames)) / _FPS, line)
        )
        source, units_per_mm = (
            paths_of_vertices(rig.meshes, frames[::10]),
            uniform_scale(rig.to_world),
        )
        writer, started_s = open_clips(scene, suffix), time.process_time()
        writer.write(clip, "line", shot.frames)
        what = f"{name} clip of {_CLIP_S} s"
        yield Figure(what, _format_cost(clip, started_s))
        yield from _validate(what, clip)
        played = paths_of_vertices(play_clip(model, clip, "line", _FPS), range(0, len(frames), 10))
        gap_mm = largest_gap(source, played) / units_per_mm
        yield Figure(
            f"{what}: the worst vertex, on the still model", f"{gap_mm:.4f} mm", "", "0.1 mm"
        )


def _format_cost(path: Path, started_s: float) -> str:
    return f"{path.stat().st_size / 1e6:.1f} MB in {time.process_time() - started_s:.1f} s"


def _validate(what: str, path: Path) -> Iterator[Figure]:
    if path.suffix == ".glb" and validator():
        errors = str(len(validation_errors(path)))
        yield Figure(f"{what}: errors by Khronos's validator", errors, target="0")


def _with_blenders_defaults(folder: Path) -> str:
    path, started_s = folder / "plain.glb", time.process_time()
    bpy.ops.export_scene.gltf(filepath=str(path))
    return f"Blender's own settings: {_format_cost(path, started_s)}"
