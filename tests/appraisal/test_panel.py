"""The Scenario panel, driven as an animator would drive it."""

from types import SimpleNamespace

import bpy
import numpy as np
import pytest
import soundfile

from myoface import api
from myoface.core.appraisal.personality import DIMENSIONS
from myoface.core.appraisal.tuning import rules
from myoface.core.face.controls import EMOTIONS
from myoface.operators.scenarios import scenario, scenario_bake
from myoface.panels import scenario as panels
from myoface.properties import scenario as scenario_settings
from myoface.scene.animation.scenario import emotion_fcurves
from myoface.scene.compat import fcurves, strips
from myoface.scene.rig.built_in import rig_built_in
from myoface.scene.rig.rig import find_rig

ops = bpy.ops.myoface
pytestmark = [pytest.mark.blender, pytest.mark.usefixtures("addon")]


@pytest.fixture(scope="module")
def rig_file(tmp_path_factory):
    path = str(tmp_path_factory.mktemp("rig") / "rig.blend")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    rig_built_in(bpy.context.scene)
    bpy.ops.wm.save_as_mainfile(filepath=path, compress=False)
    return path


@pytest.fixture
def scene(rig_file):
    bpy.ops.wm.open_mainfile(filepath=rig_file)
    return bpy.context.scene


def add_event(scene, frame, **values):
    scene.frame_set(frame)
    ops.add_event()
    for name, value in values.items():
        setattr(scene.myoface_scenario.events[-1], name, value)


def shown(scene, emotion, frame):
    return emotion_fcurves(scene)[emotion].evaluate(frame)


def muscle(scene, name, frame):
    scene.frame_set(frame)
    return find_rig(scene).skin.data.shape_keys.key_blocks[name].value


def word_frame(scene, word):
    return next(start for line in api.lines() for text, start, _ in line.words if word in text)


def test_events_at_the_playhead_move_the_face_then(scene):
    scene.myoface.frame_start = 101
    scene.myoface.audio_path = "left over.wav"
    add_event(scene, 125, effect="very_good", likelihood="unexpected", say="Wonderful.")
    ops.bake_scenario()
    assert shown(scene, "happiness", 124) < 0.02 < 0.7 < shown(scene, "happiness", 135)
    assert muscle(scene, "zygomatic_major.L", 120) < 0.05
    assert muscle(scene, "zygomatic_major.L", 160) > 0.2
    assert 125 < word_frame(scene, "Wonderful") < 137

    scene.frame_set(170)
    ops.move_event()
    ops.bake_scenario()
    assert muscle(scene, "zygomatic_major.L", 160) < 0.05
    assert muscle(scene, "zygomatic_major.L", 205) > 0.2
    assert len(strips(scene)) == 1


def test_edited_curves_are_baked_with_the_same_lines_after_saving(scene, tmp_path):
    scene.keyframe_insert("gravity", frame=1)
    add_event(scene, 10, effect="very_good", say="Wonderful.")
    ops.bake_scenario()
    said = word_frame(scene, "Wonderful")
    curves = emotion_fcurves(scene)
    assert list(curves) == list(EMOTIONS)
    assert len(curves["happiness"].keyframe_points) < 15
    curves["happiness"].mute = True
    curves["anger"].keyframe_points.insert(60, 1.0)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"), compress=False)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    scene = bpy.context.scene
    assert muscle(scene, "corrugator.L", 60) < 0.05
    ops.bake_emotion_curves()
    assert muscle(scene, "corrugator.L", 60) > 0.4
    assert muscle(scene, "zygomatic_major.L", 60) < 0.05
    assert word_frame(scene, "Wonderful") == said
    assert fcurves(scene).find("gravity")


def test_a_liars_smile_stays_fake_when_its_curves_are_baked(scene):
    scene.myoface_scenario.use_traits = True
    scene.myoface_scenario.traits.revealing_focus = 0.0
    add_event(scene, 10, effect="very_bad", likelihood="unexpected")
    for bake in (ops.bake_scenario, ops.bake_emotion_curves):
        bake()
        assert muscle(scene, "zygomatic_major.L", 40) > 0.3
        assert muscle(scene, "orbicularis_orbitalis.L", 40) < 0.01


def test_one_channel_of_a_scenario_is_baked_again(scene):
    add_event(scene, 10, effect="very_good", say="Wonderful.")
    ops.bake_scenario()
    smile = muscle(scene, "zygomatic_major.L", 60)
    scene.myoface.channel = "emotion"
    ops.rebake_channel()
    assert muscle(scene, "zygomatic_major.L", 60) == pytest.approx(smile, abs=0.15)
    assert smile > 0.2


def test_a_file_is_lived_by_the_chosen_personality(scene):
    ops.example_scenario(example="bread")
    ops.bake_scenario()
    assert shown(scene, "anger", 140) > shown(scene, "happiness", 140)
    scene.myoface_scenario.personality = "optimistic"
    ops.bake_scenario()
    assert shown(scene, "anger", 140) < shown(scene, "happiness", 140)


def test_a_scenario_runs_under_the_script(scene):
    add_event(scene, 1, effect="very_bad", likelihood="unexpected", say="Alas.")
    scene.myoface.script_line = "I have heard the news."
    scene.myoface_scenario.under_script = True
    ops.bake_scenario()
    assert "Alas" not in " ".join(line.text for line in api.lines())
    assert muscle(scene, "frontalis_medialis.L", round(word_frame(scene, "news"))) > 0.2


def test_under_a_sound_strip_an_event_keeps_its_frame(scene, tmp_path):
    soundfile.write(tmp_path / "hum.wav", 0.3 * np.sin(np.arange(16_000) / 10), 16_000)
    (tmp_path / "hum.lab").write_text("0.0 0.5 m\n0.5 1.0 aa\n")
    scene.myoface.strip = strips(scene).new_sound("hum", str(tmp_path / "hum.wav"), 1, 50).name
    scene.myoface.script_source, scene.myoface.timing_path = "NONE", str(tmp_path / "hum.lab")
    scene.myoface_scenario.under_script = True
    add_event(scene, 100, effect="very_good")
    ops.bake_scenario()
    before, rising, peak = (muscle(scene, "zygomatic_major.L", f) for f in (100, 106, 112))
    assert before < peak / 2 < rising


def test_a_bake_is_undone_whole(scene):
    add_event(scene, 10, say="Good.")
    bpy.ops.ed.undo_push(message="before")
    ops.bake_scenario("EXEC_DEFAULT", True)
    assert emotion_fcurves(scene)
    bpy.ops.ed.undo()
    scene = bpy.context.scene
    assert len(scene.myoface_scenario.events) == 1
    assert not emotion_fcurves(scene)
    assert not fcurves(find_rig(scene).skin.data.shape_keys)
    assert not strips(scene)


@pytest.mark.parametrize(
    ("values", "message"),
    [({"frame": 0}, "'Event 1' is at frame 0, before"), ({"goal": ""}, "an effect but no goal")],
)
def test_a_story_that_cannot_be_played_is_refused(scene, values, message):
    add_event(scene, 10)
    for name, value in values.items():
        setattr(scene.myoface_scenario.events[0], name, value)
    with pytest.raises(RuntimeError, match=message):
        ops.bake_scenario()
    assert not emotion_fcurves(scene)


def test_greyed_buttons_say_why(scene):
    for operator, reason in (
        (ops.bake_scenario, "Add a goal or an event"),
        (ops.bake_emotion_curves, "Bake a scenario"),
        (ops.remove_goal, "Choose a goal"),
        (ops.move_event, "Choose an event"),
    ):
        with pytest.raises(RuntimeError, match=reason):
            operator()


def test_events_follow_a_goal_that_is_renamed_or_removed(blank_scene):
    story = blank_scene.myoface_scenario
    add_event(blank_scene, 5)
    ops.add_goal()
    add_event(blank_scene, 9)
    story.goals[0].title = "win"
    story.goals[1].title = "Win"
    assert [event.goal for event in story.events] == ["win", "Win 2"]
    ops.remove_goal()
    assert [(e.goal, e.effect) for e in story.events] == [("win", "good"), ("", "none")]
    ops.remove_event()
    ops.jump_to_event()
    assert blank_scene.frame_current == 5


def test_presets_and_sliders_agree(blank_scene):
    story = blank_scene.myoface_scenario
    assert story.personality == "AS_WRITTEN"
    story.personality = "sensitive"
    assert (story.personality, story.traits.feeling_level) == ("sensitive", pytest.approx(0.8))
    story.traits.acting_level = 0.9
    assert story.personality == "CUSTOM"
    story.personality = "AS_WRITTEN"
    assert not story.use_traits


def test_the_panel_offers_every_trait_and_word_with_a_tooltip():
    assert tuple(scenario_settings.MyofaceTraits.__annotations__) == DIMENSIONS
    event, known = scenario_settings.MyofaceEvent.bl_rna.properties, rules()
    for name in ("effect", "likelihood", "praise"):
        offered = [item.name.lower() for item in event[name].enum_items]
        assert offered == list(getattr(known, f"{name}s"))
    for group in scenario_settings.CLASSES:
        assert all(group.bl_rna.properties[name].description for name in group.__annotations__)
    for operator in (*scenario.CLASSES, *scenario_bake.CLASSES):
        assert operator.__doc__
        assert "UNDO" in operator.bl_options


class Layout:
    """Stands in for a window: records what is drawn, and fails on whatever Blender lacks."""

    def __init__(self):
        self.drawn = set()

    def __getattr__(self, method):
        parameters = bpy.types.UILayout.bl_rna.functions[method].parameters

        def draw(*arguments, **options):
            assert options.keys() <= set(parameters.keys())
            assert "icon" not in options or options["icon"] in parameters["icon"].enum_items
            if method.startswith("prop"):
                self.drawn.add(arguments[0].bl_rna.properties[arguments[1]].identifier)
            elif method.startswith("operator"):
                self.drawn.add(getattr(ops, arguments[0].split(".")[1]).get_rna_type().name)
            return self

        return draw


def test_the_panels_draw(blank_scene, monkeypatch):
    monkeypatch.setattr(panels, "draw_note", lambda *_: None)
    story, layout = blank_scene.myoface_scenario, Layout()
    add_event(blank_scene, 9, cause="self")
    add_event(blank_scene, 5, cause="self")
    for source in ("events", "file"):
        story.source = source
        for panel in panels.CLASSES[2:]:
            panel.fill(None, bpy.context, layout)
    panels.MYOFACE_UL_goals.fill(None, bpy.context, layout, story.goals[0])
    panels.MYOFACE_UL_events.fill(None, bpy.context, layout, story.events[0])
    operators = {operator.bl_label for operator in (*scenario.CLASSES, *scenario_bake.CLASSES)}
    event = set(scenario_settings.MyofaceEvent.__annotations__)
    assert layout.drawn >= {*operators, *event, *DIMENSIONS, *EMOTIONS, "path", "personality"}
    unfiltered = SimpleNamespace(filter_name="", bitflag_filter_item=1)
    _, order = panels.MYOFACE_UL_events.filter_items(unfiltered, bpy.context, story, "events")
    assert order == [1, 0]
