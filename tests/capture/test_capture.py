"""From a clip to a line. All are in one file, so that the clip is filmed once."""

import json
from dataclasses import replace
from types import SimpleNamespace

import bpy
import numpy as np
import pytest

from myoface import api
from myoface.cli.main import run
from myoface.core.base.errors import MyofaceError
from myoface.core.capture.points import LIP_ROWS, pick
from myoface.core.capture.smoothing import steady
from myoface.core.capture.solving import solve_track
from myoface.core.capture.tracking import track_face
from myoface.core.face.controls import ROTATIONS
from myoface.core.face.head import built_in_head
from myoface.core.face.muscles.muscle_set import place_muscles
from myoface.core.face.solver import FaceModel
from myoface.core.lines.captured import drop_unseen_contacts
from myoface.core.lines.line import Line, Outline
from myoface.core.lines.storage import pack_curves
from myoface.core.performance.performance import Performance
from myoface.core.shot import Brief
from myoface.core.speech.timed_speech import Phone, Speech
from myoface.scene.cast import find_face
from myoface.scene.io.blendfile import open_blend, save_blend
from myoface.scene.io.capturing import capture_clip
from myoface.scene.io.video import open_video
from myoface.scene.lines.baking import trace_controls
from myoface.tools.generated.clips import film, known_performance
from myoface.tools.measures.captured import measure_recovery
from support.product import inventory

pytestmark = pytest.mark.blender

FPS = 15


@pytest.fixture(scope="module")
def filmed(built_in_file, tmp_path_factory):
    """A silent clip of the built-in head in a known performance, with its frames and its track."""
    path = tmp_path_factory.mktemp("clips") / "prise 顔.MP4"
    truth = known_performance(np.random.default_rng(3), 2.4, FPS)
    open_blend(built_in_file).render.fps = FPS
    film(truth, path, (320, 320))
    with open_video(path) as video:
        frames = [frame.copy() for frame in video.frames]
    return SimpleNamespace(path=path, truth=truth, frames=frames, track=track_face(frames, FPS))


def played(frames):
    return trace_controls(bpy.context.scene, find_face(bpy.context.scene), frames)


def test_a_known_performance_is_recovered(filmed):
    found = measure_recovery(filmed.truth, solve_track(filmed.track))
    assert max(found.head_errors_deg.values()) < 2
    assert min(found.correlations[name] for name in ("jaw", "smile", "brows")) > 0.85
    assert (found.blinks_found, found.blinks_invented) == (found.blinks, 0)


def test_a_face_at_rest_does_not_jitter(filmed):
    """In a grainy picture whose pixels are over a millimetre."""
    effort = sum(v for name, v in filmed.truth.curves.items() if name not in ROTATIONS)
    resting = filmed.frames[effort.argmin()]
    grain = np.random.default_rng(0).normal(0, 4, (15, *resting.shape))
    frames = (resting + grain).clip(0, 255).astype(np.uint8)
    curves = solve_track(track_face(frames, 30)).curves
    model = FaceModel(built_in_head(), place_muscles(built_in_head()))
    moves = [model.displacement({name: v[n] for name, v in curves.items()}) for n in range(15)]
    assert np.linalg.norm(np.diff(moves, axis=0), axis=2).max() < 0.4
    assert all(np.abs(np.diff(curves[f"head_{axis}"])).max() < 0.3 for axis in ("yaw", "pitch"))


def test_smoothing_keeps_a_quick_move_where_it_is():
    step = np.r_[np.zeros(30), np.full(30, 5.0)]
    smooth = steady(step + np.random.default_rng(0).normal(0, 0.1, 60), 30, 0.25, 0.12)
    assert smooth == pytest.approx(step, abs=0.15)


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_clip_on_its_side_gives_the_same_angles(filmed, turns):
    upright, turned = (
        solve_track(track_face([np.rot90(f, k) for f in filmed.frames[:5]], FPS))
        for k in (0, turns)
    )
    for angle in ("head_yaw", "head_roll"):
        assert turned.curves[angle] == pytest.approx(upright.curves[angle], abs=1)


def test_of_two_faces_the_larger_is_followed_unless_told(filmed):
    small = np.pad(filmed.frames[0], ((160, 160), (0, 0), (0, 0)), "edge")
    frames = [np.hstack([small, filmed.frames[0].repeat(2, axis=0).repeat(2, axis=1)])] * 2
    middles = [track_face(frames, FPS, number).points[..., 0].mean() for number in (None, 1, 2)]
    assert middles == pytest.approx([640, 160, 640], abs=40)
    assert "2 faces" in solve_track(track_face(frames, FPS)).warnings[0]
    with pytest.raises(MyofaceError, match=r"no face 3.* 2"):
        track_face(frames[:1], FPS, 3)


def test_lost_frames_are_named_and_eased_through(filmed):
    frames = [frame * (not 4 <= number < 7) for number, frame in enumerate(filmed.frames[:12])]
    take = solve_track(track_face(frames, FPS))
    assert "frames 5-7," in take.warnings[0]
    steps = np.diff(take.curves["head_yaw"][3:8])
    assert (steps > 0).all() or (steps < 0).all()


def test_a_covered_mouth_is_named_too(filmed):
    frames = [frame.copy() for frame in filmed.frames[:12]]
    x, y, _ = pick(filmed.track.points[5], LIP_ROWS).mean(axis=(0, 1)).astype(int)
    for frame in frames[5:7]:
        frame[y - 10 : y + 25, x - 25 : x + 25] = (90, 110, 150)
    assert "frames 6-7," in solve_track(track_face(frames, FPS)).warnings[0]


def test_a_face_that_is_long_gone_comes_to_rest(filmed):
    points, colours = (np.r_[v, v * np.nan] for v in (filmed.track.points, filmed.track.colours))
    take = solve_track(replace(filmed.track, points=points, colours=colours))
    assert not any(values[-15:].any() for values in take.curves.values())


def test_it_is_a_line_like_any_other(filmed, rig, tmp_path):
    assert "no sound" in api.capture(filmed.path, frame_start=20).warnings[0]
    frames = api.lines()[0].frames
    before = played(frames)
    assert frames.start == 20
    assert np.ptp(before["head_yaw"]) > 24 and before["orbicularis_palpebralis.L"].max() > 0.99
    assert all(abs(values[[0, -1]]).max() < 1e-3 for values in before.values())

    api.edit_line(0, frame_start=100)
    api.edit_line(0, mood="sadness")
    frames = range(100, 100 + len(frames))
    save_blend(tmp_path / "shot.blend")
    open_blend(tmp_path / "shot.blend")
    sad = played(frames)
    assert sad["head_yaw"] == pytest.approx(before["head_yaw"], abs=1)
    assert sad["triangularis.L"].mean() > np.mean(before.get("triangularis.L", 0)) + 0.1

    api.edit_line(0, mood="", from_video=["lips"])
    acted = played(frames)
    assert np.ptp(acted["head_yaw"]) < 15
    assert acted["jaw_open"] == pytest.approx(before["jaw_open"])


def test_the_sound_closes_the_lips_only_where_the_picture_agrees():
    take = Performance(np.array([0.0, 0.9, 1.0, 2.0]), {"jaw_open": np.array([0, 0, 0.5, 0.5])})
    line = Line("speech", "", Outline(2.0), from_video=("lips",), packed=pack_curves(take))
    phones = (Phone("m", 0.4, 0.5), Phone("p", 1.4, 1.5), Phone("a", 1.5, 1.6))
    assert drop_unseen_contacts(Speech((), phones, 2.0), line).phones == phones[::2]


def test_the_command_brings_a_real_clips_sound_and_closes_its_b(data, built_in_file, tmp_path):
    clip = data / "people" / "bbaf2n.mpg"
    shot, report, curves = (tmp_path / name for name in ("s.blend", "r.json", "c.csv"))
    outputs = ("-o", shot, "--report", report, "--curves", curves)
    command = ("capture", clip, "--rig", built_in_file, "--script", clip.with_suffix(".txt"))
    assert run([str(word) for word in (*command, *outputs)]) == 0
    report, curves = (
        json.loads(report.read_text()),
        np.genfromtxt(curves, delimiter=",", names=True),
    )
    assert report["words"][0]["text"].lower() == "bin"
    closures = [phone for phone in report["phones"] if phone["text"] == "b"]
    assert len(closures) == 2
    for b in closures:
        near = np.abs(curves["time"] - (b["start"] + b["end"]) / 2) < 0.1
        assert curves["lip_seal"][near].max() == 1
    open_blend(shot)
    assert [bool(sound.packed_file) for sound in bpy.data.sounds] == [True]


def test_the_button_adds_after_the_last_line(filmed, addon):
    addon.add_built_in()
    api.bake(text="Hello")
    assert addon.capture(filepath=str(filmed.path), from_video={"head"}) == {"FINISHED"}
    assert [line.text for line in api.lines()] == ["Hello", filmed.path.name]
    row = bpy.context.window_manager.myoface_lines.lines.add()
    row.number = 1
    assert row.from_video == {"head"}


def test_what_is_no_clip_of_a_face_is_refused_and_nothing_changes(rig, tmp_path):
    (text := tmp_path / "notes.mp4").write_text("not a movie")
    before = inventory()
    with pytest.raises(MyofaceError, match="cannot read this as a video"):
        api.capture(text)
    with pytest.raises(MyofaceError, match="part 'nose'"):
        api.capture(text, from_video=["nose"])
    with pytest.raises(MyofaceError, match="no face was found"):
        track_face([np.random.default_rng(0).integers(0, 255, (90, 120, 3), np.uint8)], FPS)
    assert inventory() == before


def test_cancelling_ends_the_decoder_and_leaves_no_frames(filmed, tmp_path, monkeypatch):
    def cancel(fraction, step):
        if fraction > 0.1:
            raise InterruptedError

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(InterruptedError):
        capture_clip(filmed.path, Brief(None, 24), progress=cancel)
    assert not list(tmp_path.iterdir())
