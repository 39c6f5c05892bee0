"""Stills and movies. A sliding ball stands in for the head, since only the files matter here."""

import bpy
import numpy as np
import pytest
from PIL import Image

from myoface.cli.main import run
from myoface.core.base.errors import MyofaceError
from myoface.core.lines.line import Line, Outline
from myoface.core.speech.timed_speech import Audio
from myoface.scene.compat import eevee_id
from myoface.scene.io.blendfile import save_blend
from myoface.scene.lines.strips import add_strip
from myoface.scene.render.render import join_stills, pick_poster_frame, render
from myoface.scene.render.settings import hold_settings, picture_settings
from myoface.scene.render.stage import set_stage

pytestmark = pytest.mark.blender

SIZE = (32, 24)
RATE = 24000
BEEP_FRAME = 7


@pytest.fixture
def shot(blank_scene):
    """Twelve frames at 24 fps, with a beep that starts on one of them."""
    bpy.ops.mesh.primitive_ico_sphere_add(radius=80)
    ball = bpy.context.object
    for frame, x in ((1, -90), (12, 90)):
        ball.location.x = x
        ball.keyframe_insert("location", frame=frame)
    blank_scene.frame_end = 12
    samples = np.sin(np.arange(RATE // 2) * 0.3, dtype=np.float32) / 2
    samples[: (BEEP_FRAME - 1) * RATE // 24] = 0
    add_strip(blank_scene, Audio(samples, RATE), Line("speech", "beep", Outline(0.5)))
    set_stage(blank_scene, np.eye(4))
    blank_scene.cycles.use_denoising = False
    return blank_scene


def set_up_for(scene, engine):
    return hold_settings(scene, picture_settings(scene, engine, None, None))


def pixels(path):
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB"), dtype=int)


def beep_starts_s(movie):
    sound = pytest.importorskip("aud").Sound(str(movie))
    return np.argmax(np.abs(sound.data()[:, 0]) > 0.15) / sound.specs[0]


def length_and_size(movie):
    clip = bpy.data.movieclips.load(str(movie))
    return clip.frame_duration, tuple(clip.size)


def files_in(folder):
    return sorted(path.name for path in folder.rglob("*"))


@pytest.mark.parametrize("engine", ["cycles", "workbench"])
def test_ranges_rendered_apart_agree_with_one_run(shot, tmp_path, engine):
    whole = render(shot, tmp_path / "whole.png", engine, range(4, 8), SIZE)
    later = render(shot, tmp_path / "part.png", engine, range(6, 8), SIZE)
    earlier = render(shot, tmp_path / "part.png", engine, range(4, 6), SIZE)
    assert [path.name for path in earlier] == ["part_0004.png", "part_0005.png"]
    for one, other in zip(whole, earlier + later, strict=True):
        assert np.array_equal(pixels(one), pixels(other))
    assert np.abs(pixels(whole[0]) - pixels(whole[-1])).max() > 50


def test_blender_alone_renders_a_staged_shot_as_we_do(shot, tmp_path):
    (ours,) = render(shot, tmp_path / "ours.png", "cycles", 5, SIZE)
    shot.render.engine, shot.render.filepath = "CYCLES", str(tmp_path / "farm_####")
    shot.render.resolution_x, shot.render.resolution_y = SIZE
    shot.frame_start = shot.frame_end = 5
    bpy.ops.render.render(animation=True)
    assert np.array_equal(pixels(ours), pixels(tmp_path / "farm_0005.png"))


def test_a_second_render_heeds_new_samples(shot, tmp_path):
    few, many = (render(shot, tmp_path / f"{n}.png", "cycles", 1, SIZE, n)[0] for n in (1, 16))
    assert not np.array_equal(pixels(few), pixels(many))


@pytest.mark.parametrize("frames", [None, range(4, 11)])
def test_a_movie_has_its_frames_and_its_sound_in_step(shot, tmp_path, frames):
    (movie,) = render(shot, tmp_path / "out.mp4", "cycles", frames, (33, 25), 1)
    frames = frames or range(1, 13)
    assert length_and_size(movie) == (len(frames), (34, 26))
    assert beep_starts_s(movie) == pytest.approx((BEEP_FRAME - frames[0]) / 24, abs=0.5 / 24)
    assert files_in(tmp_path) == ["out.mp4"]


@pytest.mark.parametrize("name", ["été 顔 #1.PNG", "{blend_name}.jpg", "a.b.jpeg", "deep/er.exr"])
def test_a_name_is_written_as_it_is_given(shot, tmp_path, name):
    assert render(shot, tmp_path / name, "cycles", 3, SIZE, 1) == [tmp_path / name]
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [tmp_path / name]


def test_the_scene_is_left_as_it_was(shot, tmp_path):
    def state():
        picture, image = shot.render, shot.render.image_settings
        return (
            (picture.engine, picture.resolution_x, picture.filepath, picture.ffmpeg.format),
            (image.file_format, image.color_mode, shot.view_settings.exposure),
            (shot.frame_current, shot.camera.data.lens, len(bpy.data.scenes)),
        )

    before = state()
    render(shot, tmp_path / "out.mp4", "workbench", range(3, 5), (16, 64))
    assert state() == before


def test_a_cancelled_movie_leaves_the_old_file_and_nothing_else(shot, tmp_path):
    def cancel(fraction, step):
        if fraction > 0.1:
            raise KeyboardInterrupt

    (tmp_path / "out.mp4").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt):
        render(shot, tmp_path / "out.mp4", "cycles", None, SIZE, 1, cancel)
    assert files_in(tmp_path) == ["out.mp4"]
    assert (tmp_path / "out.mp4").read_bytes() == b"old"


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("out.gif", {}, "end the name"),
        ("out.png", {"engine": "povray"}, "no engine"),
        ("out.png", {"size": (0, 10)}, "each side"),
        ("out.mp4", {"size": (99999, 10)}, "each side"),
        ("out.png", {"samples": 0}, "samples"),
        ("out.mp4", {"frames": range(5, 2)}, "upward"),
        ("out.png", {"frames": 9999999}, "upward"),
    ],
)
def test_bad_requests_write_nothing(shot, tmp_path, name, options, cause):
    with pytest.raises(MyofaceError, match=cause):
        render(shot, tmp_path / "new" / name, **options)
    assert files_in(tmp_path) == []


def test_settings_that_the_user_changed_stand(shot):
    shot.cycles.samples, shot.view_settings.exposure = 77, -1
    for engine in ("cycles", "workbench"):
        with set_up_for(shot, engine):
            assert (shot.cycles.samples, shot.view_settings.exposure) == (77, -1)


def test_workbench_is_brightened_for_itself_alone(shot):
    with set_up_for(shot, "workbench"):
        assert shot.view_settings.exposure > 0
        with set_up_for(shot, "eevee"):
            assert (shot.render.engine, shot.view_settings.exposure) == (eevee_id(), 0)


@pytest.mark.parametrize("line", ['"cycles.smaples" = 3', '"cycles.samples" = "many"'])
def test_a_mistake_in_the_preset_names_the_file(shot, tmp_path, override_preset, line):
    override_preset("render", f"[cycles]\n{line}")
    with pytest.raises(MyofaceError, match=r"render\.toml"):
        render(shot, tmp_path / "out.png")


def test_a_still_shows_the_smile_and_not_the_blink(shot):
    ball = bpy.data.objects["Icosphere"]
    ball.shape_key_add()
    for name, frames in (("zygomatic_major.L", (4, 9)), ("orbicularis_palpebralis.L", (4,))):
        key = ball.shape_key_add(name=name)
        for frame in range(1, 13):
            key.value = (frame in frames) * (1 - frame / 100)
            key.keyframe_insert("value", frame=frame)
    assert pick_poster_frame(shot) == 9


@pytest.fixture
def farm(tmp_path):
    """A folder of twelve stills, numbered as Flamenco numbers them."""
    folder = tmp_path / "farm é"
    folder.mkdir()
    for frame in range(1, 13):
        Image.new("RGB", SIZE, (20 * frame, 100, 50)).save(folder / f"{frame:06}.PNG")
    (folder / "._000001.PNG").write_bytes(b"what macOS leaves on a shared disk")
    return folder


def test_a_farms_stills_are_joined_with_the_sound(shot, farm, tmp_path):
    save_blend(tmp_path / "shot.blend")
    movie = tmp_path / "out.mp4"
    words = ("render", tmp_path / "shot.blend", "--join", farm, "-o", movie, "--frames", "3-12")
    assert run([str(word) for word in words]) == 0
    assert length_and_size(movie) == (10, SIZE)
    assert beep_starts_s(movie) == pytest.approx((BEEP_FRAME - 3) / 24, abs=0.5 / 24)
    first = np.array(bpy.data.images.load(str(movie)).pixels[:3]) * 255
    assert first == pytest.approx([60, 100, 50], abs=6)


def test_stills_of_another_size_than_the_scenes_are_joined_whole(shot, tmp_path):
    still = Image.new("RGB", (64, 64), "white")
    still.paste("black", (16, 16, 48, 48))
    still.save(tmp_path / "frame_1.png")
    join_stills(shot, tmp_path, tmp_path / "out.mp4", 1)
    shown = np.reshape(bpy.data.images.load(str(tmp_path / "out.mp4")).pixels[:], (64, 64, 4))
    assert (shown[..., 0] < 0.5).mean() == pytest.approx(0.25, abs=0.02)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.unlink(), "of frame 5"),
        (lambda path: path.write_bytes(path.read_bytes()[:60]), "000005.PNG.*cut short"),
        (lambda path: path.write_bytes(b""), "cut short"),
        (lambda path: Image.new("RGB", (8, 8)).save(path), "size"),
        (lambda path: path.with_name("old_5.jpg").touch(), "same frame"),
    ],
)
def test_a_bad_still_is_named(shot, farm, tmp_path, spoil, cause):
    spoil(farm / "000005.PNG")
    with pytest.raises(MyofaceError, match=cause):
        join_stills(shot, farm, tmp_path / "out.mp4")
    assert not (tmp_path / "out.mp4").exists()
