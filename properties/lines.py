"""The rows of the lists of lines and words, `window_manager.myoface_lines`.

They store nothing. A row reads the current character's line, and what is typed into it goes to an
operator a moment later, so that a change is one step of undo and a dragged number is not many.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    StringProperty,
)

from ..core.capture.parts import PARTS
from ..scene.clock import frame_rate
from ..scene.lines.names import has_lines
from ..scene.selection import face_owner
from .character import LIP_STYLE, REGISTER
from .settings import settings_of

if TYPE_CHECKING:
    from ..core.lines.line import Line
    from ..core.lines.words import TimedWord

FROM_VIDEO: dict[str, Any] = {
    "name": "From Video",
    "description": "The parts that follow the video. The others are acted from its sound",
    "items": [(part, part.replace("_", " ").title(), what) for part, what in PARTS.items()],
}

_PAUSE_S = 0.35
_SLOW = {"text", "voice", "say"}
"""A change of these may have to be spoken or aligned, so it runs as a job that shows progress."""

_chosen: dict[int, str] = {}
"""By a character's `session_uid`, the `uid` of its chosen line."""
_pending: dict[tuple[str, int | None], dict[str, Any]] = {}
"""By a line's `uid` and the number of a word or None, what has been typed and not yet applied."""
_words: dict[str, Any] = {}
"""The chosen line's words, which every row asks for at every redraw."""


def listed_lines(scene: bpy.types.Scene) -> "list[Line]":
    owner = face_owner(scene)
    if owner is None or not has_lines(owner):
        return []
    from ..scene.lines.record import read_lines

    return read_lines(scene, owner)


def chosen_index(scene: bpy.types.Scene) -> int:
    owner, uids = face_owner(scene), [line.uid for line in listed_lines(scene)]
    uid = _chosen.get(owner.session_uid) if owner else None
    return uids.index(uid) if uid in uids else 0


def chosen_line(scene: bpy.types.Scene) -> "Line | None":
    lines = listed_lines(scene)
    return lines[chosen_index(scene)] if lines else None


def choose_line(owner: bpy.types.Object, line: "Line") -> None:
    _chosen[owner.session_uid] = line.uid


def listed_words(scene: bpy.types.Scene) -> "list[TimedWord]":
    from ..core.lines.words import list_words

    line = chosen_line(scene)
    if line is None:
        return []
    if _words.get("of") != (line, frame_rate(scene)):
        _words.update(of=(line, frame_rate(scene)), listed=list_words(line, frame_rate(scene)))
    return _words["listed"]


def fit_rows(rows: Any, count: int) -> None:
    """A panel may do this as it draws, since the rows are the window manager's."""
    while len(rows) > count:
        rows.remove(len(rows) - 1)
    while len(rows) < count:
        row = rows.add()
        row.number = len(rows) - 1


def apply_pending() -> float | None:
    """Hand one change to its operator. Gives when to be called again."""
    context = bpy.context
    window = context.window or context.window_manager.windows[0]
    with context.temp_override(window=window):
        operators: Any = bpy.ops.myoface  # type: ignore[attr-defined]
        if _pending and getattr(window, "modal_operators", None):
            return _PAUSE_S
        if not _pending:
            return None
        uid, word = key = next(iter(_pending))
        changes, uids = _pending.pop(key), [line.uid for line in listed_lines(context.scene)]
        call = (
            "INVOKE_DEFAULT"
            if _SLOW & changes.keys() and not bpy.app.background
            else "EXEC_DEFAULT"
        )
        try:
            if uid in uids and word is None:
                operators.edit_line(call, True, index=uids.index(uid), **changes)
            elif uid in uids:
                operators.edit_word(call, True, index=uids.index(uid), word=word, **changes)
        except RuntimeError as refusal:
            settings_of(context.scene).warnings = str(refusal).removeprefix("Error: ").strip()
    for area in window.screen.areas:
        area.tag_redraw()
    return _PAUSE_S if _pending else None


def drop_pending() -> None:
    _pending.clear()
    if bpy.app.timers.is_registered(apply_pending):
        bpy.app.timers.unregister(apply_pending)


def _proxy(
    kind: Any,
    field: str,
    find: Callable[[Any], tuple[tuple[str, int | None], Any] | None],
    **definition: Any,
) -> Any:
    """A property that shows `field` of what `find` gives for its row, and sends changes on."""
    blank = {StringProperty: "", BoolProperty: False}.get(kind, 0)
    choices = [item[0] for item in definition.get("items", ())]  # Blender goes by their numbers.

    is_flags = "ENUM_FLAG" in definition.setdefault("options", set())

    def get(row: Any) -> Any:
        if not (found := find(row)):
            return blank
        value = _pending.get(found[0], {}).get(field, found[1][field])
        if is_flags:
            return sum(1 << choices.index(choice) for choice in value)
        return choices.index(value) if choices else value

    def decode(value: Any) -> Any:
        if is_flags:
            return {choice for bit, choice in enumerate(choices) if value >> bit & 1}
        return choices[value] if choices else value

    def send(row: Any, value: Any) -> None:
        if (found := find(row)) and value != get(row):
            _pending.setdefault(found[0], {})[field] = decode(value)
            if bpy.app.timers.is_registered(apply_pending):
                bpy.app.timers.unregister(apply_pending)
            bpy.app.timers.register(apply_pending, first_interval=_PAUSE_S)

    return kind(get=get, set=send, **definition)


def _find_line(row: Any) -> tuple[tuple[str, None], dict[str, Any]] | None:
    scene = bpy.context.scene
    for line in listed_lines(scene)[row.number :][:1]:
        start = line.frames(frame_rate(scene)).start
        seed = line.direction.seed % 2**31  # A script can give more than a property holds.
        manner = {"register": line.direction.register, "lip_style": line.direction.lips.style}
        return (line.uid, None), {**vars(line), **manner, "seed": seed, "frame_start": start}
    return None


def _find_word(row: Any) -> tuple[tuple[str, int], dict[str, Any]] | None:
    for word in listed_words(bpy.context.scene)[row.number :][:1]:
        return (chosen_line(bpy.context.scene).uid, word.number), vars(word)
    return None


def _search_moods(row: Any, context: bpy.types.Context, text: str) -> list[str]:
    from ..core.expression.affects import known_affects

    return sorted(known_affects())


def _choose(rows: Any, index: int) -> None:
    scene = bpy.context.scene
    for line in listed_lines(scene)[index:][:1]:
        choose_line(face_owner(scene), line)


class MyofaceLineRow(bpy.types.PropertyGroup):
    number: IntProperty(options={"HIDDEN"})
    text: _proxy(
        StringProperty,
        "text",
        _find_line,
        name="Text",
        description="What is said. [joy] or [sadness] sets the mood, and *stars* stress a word",
    )
    mood: _proxy(
        StringProperty,
        "mood",
        _find_line,
        name="Mood",
        description="The emotion in which the line begins, such as joy or sadness 0.5",
        search=_search_moods,
    )
    voice: _proxy(
        StringProperty,
        "voice",
        _find_line,
        name="Voice",
        description="Empty uses the script's language. Or a language, a voice or a Piper file",
    )
    frame_start: _proxy(
        IntProperty,
        "frame_start",
        _find_line,
        name="Start",
        description="The line's first frame. Its sound moves with it, and later lines make room",
    )
    seed: _proxy(
        IntProperty,
        "seed",
        _find_line,
        name="Take",
        description="Another number gives other blinks, glances and nods",
        min=0,
    )
    register: _proxy(EnumProperty, "register", _find_line, **REGISTER)
    lip_style: _proxy(EnumProperty, "lip_style", _find_line, **LIP_STYLE)
    from_video: _proxy(EnumProperty, "from_video", _find_line, **FROM_VIDEO, options={"ENUM_FLAG"})
    mute: _proxy(
        BoolProperty, "mute", _find_line, name="Mute", description="Leave the line out of the shot"
    )


class MyofaceWordRow(bpy.types.PropertyGroup):
    number: IntProperty(options={"HIDDEN"})
    start: _proxy(
        FloatProperty,
        "start",
        _find_word,
        name="Start",
        description="The frame on which the lips begin the word",
        precision=1,
        step=50,
    )
    end: _proxy(
        FloatProperty,
        "end",
        _find_word,
        name="End",
        description="The frame on which the lips finish the word",
        precision=1,
        step=50,
    )
    say: _proxy(
        StringProperty,
        "say",
        _find_word,
        name="Say As",
        description="Another spelling, which sounds as the word should: 'shivawn' for Siobhan",
    )


class MyofaceLineRows(bpy.types.PropertyGroup):
    lines: CollectionProperty(type=MyofaceLineRow)
    line_index: IntProperty(
        name="Line",
        description="The line to edit",
        get=lambda rows: chosen_index(bpy.context.scene),
        set=_choose,
    )
    words: CollectionProperty(type=MyofaceWordRow)
    word_index: IntProperty(name="Word", description="The word to correct")


def rows_of(context: bpy.types.Context) -> MyofaceLineRows:
    return cast(Any, context.window_manager).myoface_lines


CLASSES = (MyofaceLineRow, MyofaceWordRow, MyofaceLineRows)
