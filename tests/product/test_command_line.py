"""The `myoface` command: what it writes, and how it refuses."""

import csv
import json

import bpy
import numpy as np
import pytest
import trimesh

from myoface.cli.main import run
from myoface.scene.io.blendfile import open_blend
from support.product import evaluated, travel_mm

pytestmark = pytest.mark.blender

SIDED = ("eye_outer", "eye_inner", "mouth_corner", "brow_mid")
LANDMARKS = {"nose_tip", "nasion", "subnasale", "chin", "lip_upper", "lip_lower"}
LANDMARKS |= {f"{name}_{side}" for name in SIDED for side in "lr"}


@pytest.fixture
def myoface(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder. Gives its status and what it wrote to standard error."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: (run([str(word) for word in words]), capsys.readouterr().err)


def test_rig_bake_and_render(myoface, head_file, tmp_path):
    (tmp_path / "réplique 一.txt").write_text("[joy] Hello, map!", encoding="utf-16")
    assert myoface("rig", head_file, "-o", "出力 é/rig.blend", "--report", "rig.json")[0] == 0
    rigged = json.loads((tmp_path / "rig.json").read_text(encoding="utf-8"))
    assert rigged["landmarks"].keys() >= LANDMARKS
    assert rigged["landmarks"]["eye_outer_l"][0] > rigged["landmarks"]["eye_outer_r"][0]
    assert 0.5 < rigged["confidence"] <= 1 and rigged["surface_error_mm"] < 0.5

    flags = (
        "--rig",
        "出力 é/rig.blend",
        "--fps",
        "29.97",
        "--curves",
        "c.csv",
        "--report",
        "b.json",
    )
    assert myoface("bake", "réplique 一.txt", "-o", "shot.blend", *flags) == (0, "")
    baked = json.loads((tmp_path / "b.json").read_text(encoding="utf-8"))
    with (tmp_path / "c.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [word["text"] for word in baked["words"]] == ["Hello", "map"]
    assert baked["fps"] == pytest.approx(30000 / 1001, abs=1e-4)
    assert len(rows) == baked["frame_end"] - baked["frame_start"] + 1

    open_blend(tmp_path / "shot.blend")
    skin = bpy.data.objects[baked["mesh"]]
    widest = baked["frame_start"] + int(np.argmax([float(row["jaw_open"]) for row in rows]))
    assert travel_mm(evaluated(skin, 1), evaluated(skin, widest)) > 4

    picture = ("--engine", "workbench", "--size", "64x64", "--frames", "1-3")
    assert myoface("render", "shot.blend", "-o", "shot.mp4", *picture)[0] == 0
    assert b"mp4a" in (tmp_path / "shot.mp4").read_bytes()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("rig gone.obj -o out.blend", "gone.obj: there is no such file"),
        ("rig ball.obj -o out.blend --report out.json", "ball.obj: "),
        ("rig ball.obj -o out.obj", "End its name in .blend"),
        ("bake gone.apml -o out.blend", "gone.apml: there is no such file"),
        ("bake broken.apml -o out.blend --curves out.csv", "broken.apml, line 2"),
        ("bake letter.docx -o out.blend", "Word document"),
        ("bake fine.txt -o out.blend --rig fine.txt", "cannot open this"),
        ("bake fine.txt -o out.blend --fps 0", "frame rate"),
        ("bake fine.txt -o out.blend --voice klingonese", "klingonese"),
        ("bake fine.txt -o out.blend --expressivity powr=1", "Did you mean 'power'"),
        ("bake fine.txt -o out.blend --report fine.txt/report.json", "cannot be written"),
        ("pose -o out.png --muscle jaw_opne=1", "Did you mean 'jaw_open'"),
        ("pose -o out.png --emotion happiness=7", "from 0 to 1"),
        ("render ball.obj -o out.png", "cannot open this"),
    ],
)
def test_unusable_input_gives_one_message_and_writes_nothing(myoface, tmp_path, words, cause):
    trimesh.creation.icosphere(3).export("ball.obj")
    (tmp_path / "broken.apml").write_text("<apml>\n<rheme>Oh</apml>")
    (tmp_path / "letter.docx").write_bytes(b"PK\x03\x04")
    (tmp_path / "fine.txt").write_text("Fine.")
    before = sorted(tmp_path.iterdir())
    status, message = myoface(*words.split())
    assert status == 2
    assert cause in message and message.count("\n") == 1
    assert sorted(tmp_path.iterdir()) == before


def test_a_batch_goes_on_past_a_bad_file_and_sums_up(myoface, built_in_file, tmp_path):
    folder = tmp_path / "lines"
    folder.mkdir()
    for name, text in {"a.txt": "One.", "b.apml": "<apml><rheme>", "c.TXT": "Three."}.items():
        (folder / name).write_text(text)
    status, message = myoface("batch", folder, "-o", "shots", "--rig", built_in_file)
    assert status == 2
    assert "1 could not be baked: b.apml" in message
    written = sorted(path.name for path in (tmp_path / "shots").iterdir())
    assert written == ["a.blend", "a.json", "c.blend", "c.json"]
    assert json.loads((tmp_path / "shots" / "c.json").read_text())["words"][0]["text"] == "Three"


def test_bad_markup_is_refused_before_a_head_is_built(myoface, tmp_path, monkeypatch):
    monkeypatch.setattr("myoface.cli.stage.open_stage", None)
    (tmp_path / "bad.apml").write_text("<apml><rheme>")
    status, message = myoface("bake", "bad.apml", "-o", "shot.blend")
    assert status == 2 and "bad.apml" in message
