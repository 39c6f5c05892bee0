"""What a batch writes, what it skips, and what it will not write over."""

import json
import shutil
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
import soundfile

import myoface
from myoface.cli.batch import baker
from myoface.cli.main import run
from myoface.core.exchange.gltf_input.container import unpack_glb
from myoface.scene.io.blendfile import new_blend, open_blend, save_blend
from support.batches import read_folder, write_sheet
from support.characters import add_boned_character

EXAMPLES = Path(myoface.__file__).parent / "examples"
TAKE = "Timecode,BlendShapeCount,JawOpen\n" + "".join(
    f"00:00:00:{frame:02}.000,1,{frame / 20}\n" for frame in range(12)
)
SCRIPTS = {
    "a.txt": "[joy] Map it! [zzz]",
    "b.srt": "1\n00:00:00,000 --> 00:00:01,000\nUp.\n\n2\n00:00:01,500 --> 00:00:02,500\nMe.\n",
    "c.csv": TAKE,
}
CSV = ("-o", "out", "--to", "csv")


def write_scripts(folder, scripts):
    folder.mkdir()
    for name, text in scripts.items():
        (folder / name).write_text(text)


@pytest.fixture(scope="module")
def boned_file(tmp_path_factory):
    """A character that is far quicker to open and save than the built-in head."""
    new_blend()
    add_boned_character()
    save_blend(path := tmp_path_factory.mktemp("boned") / "boned.blend")
    return path


def assert_as_baked_alone(script, rig, *flags):
    alone = ("-o", "alone.blend", "--curves", "alone.csv", "--report", "alone.json")
    assert run(["bake", str(script), *alone, "--rig", str(rig), *flags]) == 0
    made = Path("out", script.name)
    assert made.with_suffix(".csv").read_bytes() == Path("alone.csv").read_bytes()
    report = json.loads(made.with_suffix(".json").read_bytes())
    del report["batch"]
    assert report == json.loads(Path("alone.json").read_bytes())


@pytest.mark.blender
def test_curves_need_no_keys_and_are_those_of_bake(batch, boned_file, monkeypatch):
    write_scripts(Path("lines"), SCRIPTS)
    flags = ("--fps", "29.97", "--start", "7", "--step", "2")
    monkeypatch.setattr(baker.Baker, "_key", None)
    assert batch("lines", *CSV, *flags, rig=boned_file) == (0, ["a", "b", "c"])
    for name in SCRIPTS:
        assert_as_baked_alone(Path("lines", name), boned_file, *flags)


def test_a_camera_is_looked_at_without_keys_too(batch, built_in_file, monkeypatch):
    write_scripts(Path("lines"), {"a.txt": "Map."})
    monkeypatch.setattr(baker.Baker, "_key", None)
    assert batch("lines", *CSV, "--look-at", "camera")[0] == 0
    assert_as_baked_alone(Path("lines/a.txt"), built_in_file, "--look-at", "camera")


@pytest.mark.blender
def test_on_a_rig_that_has_a_line_each_shot_starts_from_that_alone(batch, boned_file):
    write_scripts(Path("lines"), {"a.txt": "[anger] No.", "b.txt": "Map."})
    assert run(["bake", "lines/a.txt", "-o", "shot.blend", "--rig", str(boned_file)]) == 0
    assert batch("lines", *CSV, "--start", "9", rig="shot.blend")[0] == 0
    assert_as_baked_alone(Path("lines/b.txt"), "shot.blend", "--start", "9")


@pytest.mark.blender
def test_a_blend_holds_only_its_own_line(batch, boned_file):
    write_sheet(Path("lines.csv"), {"a": "One more time.", "b": "Map."})
    assert batch("lines.csv", "-o", "out", rig=boned_file)[0] == 0
    scene = open_blend(Path("out/b.blend"))
    assert [marker.name for marker in scene.timeline_markers] == ["Map."]
    assert len(bpy.data.sounds) == 1
    assert scene.frame_end == json.loads(Path("out/b.json").read_bytes())["frame_end"]


@pytest.mark.blender
def test_a_clip_is_named_by_its_row_and_is_the_same_after_another(batch, boned_file):
    for out, rows in {"both": {"a": "[anger] No.", "b": "Map."}, "alone": {"b": "Map."}}.items():
        sheet = write_sheet(Path("lines.csv"), rows)
        assert batch(sheet, "-o", out, "--to", "glb", "--animation-only", rig=boned_file)[0] == 0
    clip = Path("both/b.glb").read_bytes()
    assert clip == Path("alone/b.glb").read_bytes()
    assert [animation["name"] for animation in unpack_glb(clip)[0]["animations"]] == ["b"]
    assert batch(sheet, "-o", "alone", "--to", "glb", rig=boned_file) == (0, ["b"])
    assert Path("alone/b.glb").stat().st_size > len(clip)


def test_only_what_has_changed_is_baked_again(batch, boned_file, override_preset):
    rig, rows = shutil.copy(boned_file, "rig.blend"), {"a": "One.", "b": "[zzz] Two.", "c": "Me."}

    def baked(*flags):
        write_sheet(Path("lines.csv"), rows)
        status, names = batch("lines.csv", *CSV, *flags, rig=rig)
        assert status == 0
        return names

    assert baked() == ["a", "b", "c"]
    first = read_folder(Path("out"))
    assert baked("--jobs", "5") == []
    rows["c"] = "You."
    Path("out/a.csv").unlink()
    assert baked() == ["a", "c"]
    assert Path("out/a.csv").read_bytes() == first["a.csv"]
    # A row that has moved is the same, but for a warning that names its line.
    rows = {"new": "Up.", **rows}
    assert baked() == ["new", "b"]
    rows = {"a": "One."}
    Path("out/a.json").write_text("[]")
    assert [baked(), baked(), baked("--force"), baked("--seed", "1"), baked()] == [
        ["a"], [], ["a"], ["a"], ["a"],
    ]  # fmt: skip
    override_preset("eye_contact", "ending_s = 0.5")
    assert [baked(), baked()] == [["a"], []]
    open_blend(Path(rig)).frame_end = 99
    save_blend(Path(rig))
    assert [baked(), baked()] == [["a"], []]
    assert [baked("--to", "blend"), baked(), baked("--to", "blend")] == [["a"], [], []]


def test_a_sound_or_a_scenario_s_domain_that_changes_is_noticed(batch, boned_file):
    write_scripts(Path("lines"), {"take.csv": TAKE})
    for name in ("bread.toml", "bread.strips"):
        shutil.copy(EXAMPLES / name, "lines")
    tone = np.sin(np.arange(8000) / 10)
    soundfile.write("lines/take.wav", 0.1 * tone, 16_000)
    assert batch("lines", *CSV, rig=boned_file) == (0, ["bread", "take"])
    assert batch("lines", *CSV, rig=boned_file) == (0, [])
    soundfile.write("lines/take.wav", 0.2 * tone, 16_000)
    Path("lines/bread.strips").write_text("")
    assert batch("lines", *CSV, rig=boned_file) == (2, ["bread", "take"])


def test_no_input_is_written_over(batch, boned_file, capsys):
    shutil.copy(boned_file, "rig.blend")
    write_sheet(Path("lines.csv"), dict.fromkeys(("lines", "take", "other", "rig"), "Me."))
    write_sheet(Path("other.csv"), {"z": "You."})
    Path("take.csv").write_text(TAKE)
    inputs = read_folder(Path())
    assert batch("lines.csv", "-o", ".", "--to", "csv", rig="rig.blend") == (2, ["rig"])
    assert "3 could not be baked: lines, take, other." in capsys.readouterr().err
    assert batch("lines.csv", "-o", ".", rig="rig.blend") == (2, ["lines", "take", "other"])
    assert read_folder(Path()).items() >= inputs.items()


def test_curves_in_the_folder_of_scripts_are_not_taken_for_scripts(batch, boned_file):
    write_scripts(Path("lines"), {"a.txt": "Me."})
    for baked in (["a"], []):
        assert batch("lines", "-o", "lines", "--to", "csv", rig=boned_file) == (0, baked)
    assert sorted(read_folder(Path("lines"))) == ["a.csv", "a.json", "a.txt"]


def test_the_table_has_failures_and_the_warnings_of_skipped_lines(
    batch, boned_file, capsys, monkeypatch
):
    write_scripts(Path("lines"), {"a.txt": "[zzz] Me.", "b.apml": "<apml><rheme>"})
    batch("lines", *CSV, rig=boned_file)
    first = capsys.readouterr()
    assert first.out == "[1/2] a.txt\n[2/2] b.apml\nBaked 1 of 2 into out.\n"
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert batch("lines", *CSV, rig=boned_file) == (2, ["b"])
    again = capsys.readouterr()
    assert again.err == first.err
    assert again.out.startswith("\r[############------------] 1/2")
    rows = again.err.partition("These need a look:")[2].splitlines()
    assert any(row.startswith("a.txt   warning") and "zzz" in row for row in rows)
    assert any(row.startswith("b.apml  failed") for row in rows)


def test_a_run_killed_between_two_files_vouches_for_neither(batch, boned_file, monkeypatch):
    def baked(text):
        return batch(write_sheet(Path("lines.csv"), {"a": text}), *CSV, rig=boned_file)

    def die_before_the_report(draft, path, move=Path.replace):
        if path.suffix == ".json":
            raise KeyboardInterrupt
        move(draft, path)

    baked("One.")
    first = read_folder(Path("out"))
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", die_before_the_report)
        patch.setattr("myoface.cli.batch.outputs._remove", lambda _: None)
        assert baked("Two.")[0] == 130
    assert baked("One.") == (0, ["a"])
    assert read_folder(Path("out")) == first
