"""Subtitles, screenplays and sheets become ordinary lines: in the API, the panel and a batch."""

import json

import bpy
import numpy as np
import pytest

from myoface import api
from myoface.cli.main import run
from myoface.core.lines.words import list_words
from myoface.core.perform import SpeechSource
from myoface.core.script.reading import parse_script
from myoface.core.shot import Brief, Text, perform_brief
from myoface.core.speech.audio import write_wav
from myoface.core.speech.source import make_speech
from myoface.core.speech.timed_speech import Utterance
from myoface.properties.settings import _list_speakers
from myoface.scene.compat import strips
from myoface.scene.guards import select_only
from support.shot import LONG, ONE, THREE, duplicate, heard, sounds, speaks

pytestmark = pytest.mark.blender

TWO = "Oh, my mamba bit Pam."
PLAY = f"ANNA: (sadly) {ONE}\nBOB: {TWO}\nANNA: {THREE}"
FPS = 24


def subtitles(*cues):
    stamp = "00:00:{:06.3f}".format
    return "".join(f"{stamp(start)} --> {stamp(end)}\n{text}\n\n" for start, end, text in cues)


def perform(text, **options):
    made = perform_brief(Brief(Text(text), FPS, **options))
    starts_s = [(list_words(new.line, FPS)[0].start - 1) / FPS for new in made]
    return made, starts_s


@pytest.fixture(scope="module")
def take(tmp_path_factory):
    """A recording of the three lines, its samples, and when each line starts."""
    tokens = parse_script(f"[pause 2] {ONE} [pause 0.4] {TWO} [pause 3] {THREE}").tokens
    speech = make_speech(Utterance(tokens))
    write_wav(path := tmp_path_factory.mktemp("take") / "take.wav", speech.audio)
    return path, speech.audio.samples, [speech.words[index].start_s for index in (0, 5, 10)]


def test_a_subtitle_that_is_too_long_hurries_and_an_overlap_waits():
    cues = (0, 2.9, LONG), (3.2, 5, ONE), (3.5, 6, TWO), (9, 11, THREE)
    made, starts_s = perform(subtitles(*cues))
    assert made[0].line.text.startswith("[rate 1.") and made[3].line.text == THREE
    assert [starts_s[index] for index in (0, 1, 3)] == pytest.approx([0, 3.2, 9], abs=0.05)
    assert made[2].line.busy_frames(FPS).start >= made[1].line.busy_frames(FPS).stop
    assert any("start late" in warning and "line 7" in warning for warning in made[0].warnings)


@pytest.mark.parametrize("is_timed", [True, False])
def test_a_recording_is_cut_into_its_lines_and_none_of_it_is_lost(take, is_timed):
    path, samples, right_s = take
    late = [(s + 0.3, s + 1.5, text) for s, text in zip(right_s, (ONE, TWO, THREE), strict=True)]
    made, starts_s = perform(
        subtitles(*late) if is_timed else PLAY, speech=SpeechSource(audio=path)
    )
    assert starts_s == pytest.approx(right_s, abs=0.1)
    assert sum(len(new.sound.samples) for new in made) == pytest.approx(len(samples), abs=3)
    busy = [new.line.busy_frames(FPS) for new in made]
    assert [span.start for span in busy] == [1, busy[0].stop, busy[1].stop]


def test_a_mistake_is_blamed_on_its_line_of_the_file():
    made, _ = perform("ANNA: Yes.\n\nANNA: [jyo] No.")
    assert made[0].warnings[0].startswith("script, line 3: the direction 'jyo'")


def test_a_chosen_speaker_leaves_time_for_the_others():
    everyone, starts_s = perform(PLAY)
    assert "ANNA, BOB" in everyone[0].warnings[0]
    made, own_s = perform(PLAY, speaker="anna")
    assert [(new.line.text, new.line.mood) for new in made] == [(ONE, "sad"), (THREE, "")]
    assert own_s == starts_s[::2]


def test_characters_take_turns_and_baking_again_replaces(rig):
    bob = duplicate(rig, (0.6, 0, 0))
    bob.armature.name = "Bob"
    select_only([rig.armature])
    api.bake(text=PLAY.replace(ONE, LONG))
    api.bake(text=PLAY)
    assert [line.text for line in api.lines()] == [ONE, THREE]
    first, second, third = sounds()
    assert heard(first).stop <= heard(second).start < heard(second).stop <= heard(third).start
    assert speaks(bob, TWO, second) and speaks(rig, THREE, third) and not speaks(rig, TWO, second)
    api.edit_line(1, text="My own words.")
    api.bake(text=PLAY)
    assert "My own words." in [line.text for line in api.lines()]


def test_the_panel_lays_subtitles_on_a_strip_as_editable_lines(addon, rig, take, tmp_path):
    path, _, right_s = take
    scene, cues = bpy.context.scene, zip(right_s, (ONE, TWO, THREE), strict=True)
    (tmp_path / "a.srt").write_text(subtitles(*((s, s + 1.5, text) for s, text in cues)))
    scene.sequence_editor_create()
    scene.myoface.strip = strips(scene).new_sound("film", str(path), 1, 101).name
    scene.myoface.script_path = str(tmp_path / "a.srt")
    assert addon.add_line() == {"FINISHED"}
    assert [strip.name for strip in sounds(muted=True)] == ["film"] and len(sounds()) == 3
    api.edit_line(2, text="Five *fat* pumas!")
    starts = [line.words[0][1] for line in api.lines()]
    assert starts == pytest.approx(101 + np.array(right_s) * scene.render.fps, abs=2.5)


def test_the_panel_lists_a_screenplay_s_speakers(addon):
    settings = bpy.context.scene.myoface
    assert _list_speakers(settings) == []
    settings.script_text = bpy.data.texts.new("play")
    settings.script_text.from_string(PLAY)
    assert _list_speakers(settings) == ["ANNA", "BOB"]


def test_a_sheet_gives_a_shot_for_each_row_and_goes_on_past_a_bad_one(
    built_in_file, tmp_path, capsys
):
    rows = ["ID;Speaker;Text;Sound file", "lost;Bob;Hi.;gone.wav", "../up;Anna;(sadly) Café.;"]
    (tmp_path / "lines.csv").write_bytes("\r\n".join(rows).encode("cp1252"))
    out = tmp_path / "out"
    assert (
        run(["batch", str(tmp_path / "lines.csv"), "-o", str(out), "--rig", str(built_in_file)])
        == 2
    )
    assert "lines.csv, line 2: " in capsys.readouterr().err
    assert sorted(path.name for path in out.iterdir()) == ["_up.blend", "_up.json"]
    (line,) = json.loads((out / "_up.json").read_text(encoding="utf-8"))["lines"]
    assert (line["text"], line["mood"]) == ("Café.", "sad")
