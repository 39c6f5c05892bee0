"""Speech on the evaluated mesh of the built-in head."""

import bpy
import numpy as np
import pytest

from myoface.core.script.reading import parse_script
from myoface.core.speech.visemes.lip_curves import LipSettings
from myoface.core.timeline.acting import Direction
from myoface.scene.rig.built_in import rig_built_in
from myoface.tools.bench.mouth import (
    BITING_MM,
    CLOSED_MM,
    Mouth,
    measure_contacts,
    widths_before_rounding_mm,
)
from myoface.tools.perform import perform

pytestmark = pytest.mark.blender


@pytest.fixture(scope="module")
def mouth():
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return Mouth(rig_built_in(bpy.context.scene))


def performed(text, model="dominance", style="natural"):
    return perform(parse_script(text), Direction(lips=LipSettings(model=model, style=style)))


@pytest.mark.parametrize("fps", [12, 24, 29.97, 60])
@pytest.mark.parametrize(
    ("mood", "muscle", "model"),
    [
        ("", "jaw_open", "greta"),
        ("[happiness 1]", "zygomatic_major.L", "dominance"),
        ("[surprise 1]", "frontalis_medialis.L", "dominance"),
    ],
)
def test_the_lips_close_and_bite(mouth, mood, muscle, model, fps):
    performance = performed(f"{mood} Papa bought my five blue maps, I have a few.", model)
    assert performance.curves[muscle].max() > 0.35
    contacts = measure_contacts(mouth, mouth.speak(performance, fps))
    assert (len(contacts.gaps_mm), len(contacts.bites_mm)) == (7, 4)
    assert max(contacts.gaps_mm) <= CLOSED_MM
    assert max(contacts.bites_mm) <= BITING_MM


def test_the_lips_part_for_a_vowel(mouth):
    shot = mouth.speak(performed("Papa"), 24)
    bpy.context.scene.frame_set(shot.frames[int(np.argmax(shot.controls["jaw_open"]))])
    assert 8 < mouth.gap_mm() < 25
    assert mouth.bite_mm() > 5


@pytest.mark.parametrize("fps", [12, 60])
@pytest.mark.parametrize(("style", "least_mm"), [("natural", 0), ("cartoon", 2)])
def test_the_mouth_narrows_before_a_rounded_vowel(mouth, fps, style, least_mm):
    shot = mouth.speak(performed("See two streets soon, he took the coat.", style=style), fps)
    bpy.context.scene.frame_set(shot.frames[0])
    rest_mm = mouth.width_mm()
    widths_mm = widths_before_rounding_mm(mouth, shot)
    assert len(widths_mm) == 4
    assert max(widths_mm) < rest_mm - least_mm
    assert np.median(widths_mm) < rest_mm - 2
