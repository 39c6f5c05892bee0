"""What the panels remember for a scene: `scene.myoface`."""

# No postponed annotations here: Blender reads the properties from them.
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import bpy
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ..core.base.errors import MyofaceError
from ..scene.compat import RELATIVE_PATH, all_strips


def _switch(name: str, to: str) -> Callable[[bpy.types.PropertyGroup, bpy.types.Context], None]:
    """An update callback: filling a field in also chooses it."""
    return lambda settings, context: setattr(settings, name, to)


class MyofaceSceneSettings(bpy.types.PropertyGroup):
    mode: EnumProperty(
        name="Mode",
        description="What the rig shows",
        items=(
            ("wrap", "Wrap", "A clean face takes the scan's shape and colour. Best for raw scans"),
            ("own", "Own Mesh", "A copy of your mesh keeps all it has, and gains the muscles"),
        ),
    )
    texture: StringProperty(
        name="Texture",
        description="A colour map for the next head that you import, if its file links none",
        subtype="FILE_PATH",
        options=RELATIVE_PATH,
    )
    use_ga: BoolProperty(
        name="Genetic Algorithm",
        description="Refine the landmarks with the genetic algorithm",
        default=True,
    )
    fit_seed: IntProperty(name="Seed", description="The same seed repeats a fit", min=0)
    arkit: BoolProperty(
        name="ARKit Shapes",
        description="Also make the 52 ARKit shapes and 15 Oculus visemes, for game engines",
    )
    live: BoolProperty(
        name="Live", description="Rebuild as soon as a muscle is edited", default=True
    )
    mirror: BoolProperty(name="Mirror", description="Make each edit on the other side too")

    script_source: EnumProperty(
        name="Script",
        description="Where the words come from",
        items=(
            ("LINE", "Line", "One line typed here"),
            ("TEXT", "Text", "A Blender text block: a script, a screenplay or subtitles"),
            ("FILE", "File", "A script, subtitles, a screenplay, a sheet, a scenario or a take"),
            ("NONE", "None", "No script: perform a recording or a timing file alone"),
        ),
    )
    script_line: StringProperty(
        name="Line",
        description="What to say. [joy] or [sadness] sets the mood, and *stars* stress a word",
        default="[joy] Hello! What would you like me to *say*?",
        update=_switch("script_source", "LINE"),
    )
    script_text: PointerProperty(
        type=bpy.types.Text,
        name="Text",
        description="The text block that holds the script",
        update=_switch("script_source", "TEXT"),
    )
    script_path: StringProperty(
        name="File",
        description="A script, subtitles (SRT, WebVTT), a screenplay (Fountain, NAME: line), "
        "a dialogue sheet (CSV), a scenario, FAP or Live Link CSV",
        subtype="FILE_PATH",
        options=RELATIVE_PATH,
        update=_switch("script_source", "FILE"),
    )
    speaker: StringProperty(
        name="Speaker",
        description="Of a screenplay, subtitles or a sheet, give this character only one speaker's "
        "lines. If it is empty, the speakers are shared among the scene's characters by name",
        search=lambda settings, context, text: _list_speakers(settings),
    )
    sound_source: EnumProperty(
        name="Sound",
        description="Where the speech comes from",
        items=(
            ("VOICE", "Voice", "Synthesise it"),
            ("FILE", "Recording", "A sound file or a video"),
            ("STRIP", "Strip", "A sound strip that is already in this scene"),
        ),
    )
    audio_path: StringProperty(
        name="Recording",
        description="A sound file or a video of the speech, in any format that Blender plays",
        subtype="FILE_PATH",
        options=RELATIVE_PATH,
        update=_switch("sound_source", "FILE"),
    )
    strip: StringProperty(
        name="Strip",
        description="The sound strip to follow. The bake starts where it does",
        search=lambda settings, context, text: _list_sound_strips(context.scene),
        update=_switch("sound_source", "STRIP"),
    )
    timing_path: StringProperty(
        name="Timing",
        description="Phone times that you already have: TextGrid, Rhubarb, Papagayo, .lab or .pho",
        subtype="FILE_PATH",
        options=RELATIVE_PATH,
    )
    frame_start: IntProperty(
        name="Start Frame",
        description="Where a scenario or a scripted bake begins. It replaces one that began there",
        default=1,
        min=0,
    )
    seed: IntProperty(
        name="Take", description="Another number gives other blinks, glances and nods", min=0
    )
    markers: EnumProperty(
        name="Markers",
        description="What to mark on the timeline",
        items=(
            ("word", "Words", "A marker at each word"),
            ("emotion", "Emotions", "A marker where each emotion begins"),
            ("gesture", "Gestures", "A marker where a body gesture would go"),
            ("line", "Lines", "A marker where each line begins"),
        ),
        options={"ENUM_FLAG"},
        default={"line"},
    )
    step: EnumProperty(
        name="Step",
        description="For how many frames each pose is held",
        items=(
            ("1", "Smooth", "A new pose on every frame"),
            ("2", "Twos", "Each pose is held for two frames, as in drawn animation"),
            ("3", "Threes", "Each pose is held for three frames"),
        ),
    )
    tolerance: FloatProperty(
        name="Key Tolerance",
        description="How far the keys may stray, as a share of a full contraction. "
        "More gives fewer keys, which are easier to edit",
        default=0.004,
        min=0.0,
        max=0.1,
        precision=3,
    )
    channel: EnumProperty(
        name="Channel",
        description="The channel to bake again",
        items=(
            ("blinks", "Blinks", "When the eyes blink"),
            ("speech", "Speech", "The lips, jaw and tongue"),
            ("signals", "Signals", "The brows and other signs that go with the words"),
            ("emotion", "Emotion", "What the face shows of its feelings"),
            ("gaze", "Gaze", "Where the eyes look"),
            ("head", "Head", "Nods, shakes, tilts and idle motion"),
        ),
    )
    variation: IntProperty(
        name="Variation",
        description="Another number gives another take of that channel. 0 is the one first baked",
        default=1,
        min=0,
    )
    warnings: StringProperty(
        name="Warnings", description="What the last bake warned of", options={"HIDDEN"}
    )

    engine: EnumProperty(
        name="Engine",
        description="What renders the shot",
        items=(
            ("eevee", "EEVEE", "Fast, with a graphics card"),
            ("cycles", "Cycles", "The best skin and eyes"),
            ("workbench", "Workbench", "A quick check of the timing"),
        ),
    )
    view: EnumProperty(
        name="View",
        description="Where the camera stands, unless the scene has one of your own",
        items=(
            ("front", "Front", "Face on"),
            ("three_quarter", "Three-Quarter", "A little from the side"),
        ),
    )
    output: StringProperty(
        name="Output",
        description="An .mp4 with sound, or .png, .jpg or .exr for numbered stills. "
        "Until the .blend is saved, // is the temporary folder",
        default="//myoface.mp4",
        subtype="FILE_PATH",
        options=RELATIVE_PATH,
    )


def _list_speakers(settings: MyofaceSceneSettings) -> list[str]:
    from ..core.base.files import read_text
    from ..core.script.dialogue.reading import parse_dialogue
    from ..core.script.reading import MAX_SCRIPT_BYTES

    try:
        if settings.script_source == "TEXT" and settings.script_text:
            dialogue = parse_dialogue(settings.script_text.as_string(), settings.script_text.name)
        else:
            path = Path(bpy.path.abspath(settings.script_path))
            dialogue = parse_dialogue(read_text(path, MAX_SCRIPT_BYTES), str(path))
    except MyofaceError:  # Add Line will say what is wrong.
        return []
    return dialogue.speakers if dialogue else []


def _list_sound_strips(scene: bpy.types.Scene) -> list[str]:
    return [strip.name for strip in all_strips(scene) if strip.type == "SOUND"]


def settings_of(scene: bpy.types.Scene) -> MyofaceSceneSettings:
    return cast(Any, scene).myoface
