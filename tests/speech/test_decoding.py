"""Recordings that only Blender can decode."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from scipy.signal import correlate

from myoface.core.base.errors import MyofaceError
from myoface.core.speech.audio import read_audio, recordings_among, write_wav
from myoface.core.speech.resampling import resample
from myoface.core.speech.source import make_speech
from myoface.scene import decoding
from support.speech import utterance

pytestmark = pytest.mark.blender

LINE = "My brother comes on Monday."
KINDS = {
    "memo número 录音.m4a": ("MPEG4", "NONE", "AAC"),
    "clip.MP4": ("MPEG4", "H264", "AAC"),
    "clip.mov": ("QUICKTIME", "MPEG4", "PCM"),
    "clip.webm": ("WEBM", "WEBM", "OPUS"),
    "clip.mpg": ("MPEG1", "MPEG1", "MP2"),
    "mute.mp4": ("MPEG4", "H264", "NONE"),
}


@pytest.fixture(scope="module")
def take():
    return make_speech(utterance(LINE), voice="f3")


@pytest.fixture(scope="module")
def folder(take, tmp_path_factory):
    import bpy

    from myoface.scene.compat import strips

    folder = tmp_path_factory.mktemp("encoded")
    write_wav(folder / "take.wav", take.audio)
    bpy.ops.wm.read_homefile(use_empty=True)
    scene = bpy.context.scene
    render, scene.render.fps, scene.frame_end = scene.render, 25, 50
    strips(scene).new_sound("voice", str(folder / "take.wav"), 1, 1)
    strips(scene).new_image("picture", str(folder / "none.png"), 2, 1).frame_final_duration = 50
    render.resolution_x, render.resolution_y, render.use_file_extension = 32, 32, False
    if hasattr(render.image_settings, "media_type"):
        render.image_settings.media_type = "VIDEO"
    render.image_settings.file_format, movie = "FFMPEG", render.ffmpeg
    for name, kind in KINDS.items():
        render.filepath = str(folder / name)
        movie.format, movie.codec, movie.audio_codec = kind
        bpy.ops.render.render(animation=True)
    return folder


@pytest.mark.parametrize("name", list(KINDS)[:-1])
def test_the_sound_is_read_on_a_thread_and_on_time(folder, take, name):
    with ThreadPoolExecutor() as pool:
        heard = resample(pool.submit(read_audio, folder / name).result(), take.audio.rate_hz)
    lag = correlate(heard.samples, take.audio.samples).argmax() - len(take.audio.samples) + 1
    assert lag / heard.rate_hz == pytest.approx(0, abs=0.025)
    assert heard.duration_s == pytest.approx(2.0, abs=0.1)


@pytest.mark.parametrize("name", ["clip.MP4", "clip.mov", "clip.webm"])
def test_half_a_video_is_refused(folder, tmp_path, name):
    whole = (folder / name).read_bytes()
    (tmp_path / name).write_bytes(whole[: len(whole) // 2])
    with pytest.raises(MyofaceError, match="cut short"):
        read_audio(tmp_path / name)


def test_a_video_with_no_sound_is_refused(folder):
    with pytest.raises(MyofaceError, match=r"mute\.mp4: .*a video with no sound"):
        read_audio(folder / "mute.mp4")


def test_a_playlist_is_not_followed(folder):
    (folder / "list.mp4").write_bytes(b"ffconcat version 1.0\nfile take.wav\n#\0")
    with pytest.raises(MyofaceError, match="not a sound file"):
        read_audio(folder / "list.mp4")


def test_a_render_beside_its_recording_is_no_second_one(tmp_path):
    files = [tmp_path / name for name in ("a.mp4", "A.wav", "a.txt", "b.MOV")]
    assert [path.name for path in recordings_among(files)] == ["A.wav", "b.MOV"]


def test_only_a_video_s_sound_is_packed_and_its_line_can_be_edited(folder, rig):
    import bpy

    from myoface import api

    (folder / "line.txt").write_text(LINE)
    api.bake(folder / "line.txt", audio=folder / "clip.MP4")
    (sound,) = bpy.data.sounds
    assert sound.packed_file.data[:4] == b"fLaC"
    assert not api.edit_line(0, text=LINE.replace("My", "Hi,")).warnings


def test_a_long_sound_is_decoded_alike_in_another_blender(folder, tmp_path, monkeypatch):
    here, there = tmp_path / "here.flac", tmp_path / "there.flac"
    decoding.write_flac(folder / "clip.MP4", here)
    monkeypatch.setattr(decoding, "_BRIEF_S", 0.0)
    monkeypatch.setattr(decoding, "_BUFFER_FRAMES", None)  # So this process cannot do it.
    with ThreadPoolExecutor() as pool:
        pool.submit(decoding.write_flac, folder / "clip.MP4", there).result()
    assert there.read_bytes() == here.read_bytes()


def test_a_sound_is_decoded_again_once_its_file_has_changed(folder, tmp_path):
    clip = tmp_path / "clip.mp4"
    clip.write_bytes((folder / "clip.MP4").read_bytes())
    assert read_audio(clip).samples.any()
    clip.write_bytes((folder / "mute.mp4").read_bytes())
    with pytest.raises(MyofaceError, match="no sound"):
        read_audio(clip)
