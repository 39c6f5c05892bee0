"""What the Scenario panel remembers: `scene.myoface_scenario`."""

# No postponed annotations here: Blender reads the properties from them.
import functools
import itertools
from typing import Any, cast

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ..core.base.errors import MyofaceError
from ..scene.compat import RELATIVE_PATH

_AS_WRITTEN, _CUSTOM = 0, 1
_FIRST_PRESET = 2


def _define_factor(name: str, description: str, default: float = 0.5, **more: Any) -> Any:
    more.setdefault("options", set())
    return FloatProperty(
        name=name, description=description, default=default, min=0, max=1, subtype="FACTOR", **more
    )


def _define_choice(name: str, description: str, default: str, **words: str) -> Any:
    items = [(word, word.replace("_", " ").title(), tip) for word, tip in words.items()]
    return EnumProperty(
        name=name, description=description, items=items, default=default, options=set()
    )


def _rename_goal(goal: Any, wanted: str) -> None:
    """Names stay distinct, and events follow their goal to its new one."""
    from ..core.base.names import fold_words

    story, wanted = goal.id_data.myoface_scenario, wanted.strip() or "Goal"
    taken = {fold_words(other.name) for other in story.goals if other != goal}
    names = itertools.chain([wanted], (f"{wanted} {number}" for number in itertools.count(2)))
    name = next(name for name in names if fold_words(name) not in taken)
    for event in story.events:
        if goal.name and event.goal == goal.name:
            event.goal = name
    goal.name = name


class MyofaceGoal(bpy.types.PropertyGroup):
    title: StringProperty(
        name="Goal",
        description="What the character wants",
        get=lambda goal: goal.name,
        set=_rename_goal,
    )
    importance: _define_factor(
        "Importance", "How much it matters. Every feeling about it scales so", 1.0
    )
    chance: _define_factor(
        "Chance", "How likely it seems at first. Over a half gives hope; under, fear"
    )


class MyofaceEvent(bpy.types.PropertyGroup):
    name: StringProperty(name="Event", description="What happens, in your own words")
    frame: IntProperty(name="Frame", description="When it happens", min=0, options=set())
    goal: StringProperty(name="Goal", description="The goal that it helps or harms")
    effect: _define_choice(
        "Effect",
        "What it does to the goal's chance",
        "good",
        achieved="The goal succeeds: happiness, and relief or satisfaction",
        very_good="The goal becomes much more likely",
        good="The goal becomes more likely",
        slightly_good="The goal becomes a little more likely",
        none="It touches no goal",
        slightly_bad="The goal becomes a little less likely",
        bad="The goal becomes less likely",
        very_bad="The goal becomes much less likely",
        ruined="The goal fails: sadness, and disappointment or fears confirmed",
    )
    likelihood: _define_choice(
        "Likelihood",
        "How likely it seemed beforehand. The less likely, the stronger the feelings",
        "possible",
        expected="No surprise, and mild feelings",
        possible="Too little surprise to show",
        unexpected="A surprise",
        astonishing="The greatest surprise",
    )
    cause: _define_choice(
        "Caused By",
        "Who did it",
        "nobody",
        nobody="It just happens",
        self="The character: gratification or remorse",
        someone_else="Another person: gratitude or anger",
    )
    praise: _define_choice(
        "Conduct",
        "How the character judges whoever did it",
        "neutral",
        admirable="Strong pride in oneself, or appreciation of another",
        kind="Some pride or appreciation",
        neutral="Neither praise nor blame",
        rude="Some shame or reproach",
        shameful="Strong shame at oneself, or reproach of another",
    )
    appeal: FloatProperty(
        name="Appeal",
        description="How the character likes what it sees: -1 disgusts, and 1 attracts",
        min=-1,
        max=1,
        options=set(),
    )
    say: StringProperty(name="Say", description="What the character says to it, if anything")


def _define_trait(name: str, low: str, high: str) -> Any:
    def use_traits(traits: Any, context: bpy.types.Context) -> None:
        traits.id_data.myoface_scenario.use_traits = True

    return _define_factor(name, f"0 is {low}, and 1 is {high}", update=use_traits)


class MyofaceTraits(bpy.types.PropertyGroup):
    perceiving_level: _define_trait("Alert", "absent-minded", "alert: more surprised")
    perceiving_focus: _define_trait("Realistic", "imaginative", "realistic: expects less")
    reasoning_level: _define_trait("Rational", "silly", "rational: less hope and fear")
    reasoning_focus: _define_trait("Optimistic", "pessimistic", "optimistic: gains outweigh losses")
    learning_level: _define_trait("Curious", "incurious", "curious: learns a domain's odds sooner")
    learning_focus: _define_trait("Intolerant", "gullible", "intolerant: never changes its mind")
    deciding_level: _define_trait("Confident", "insecure", "self-confident: more pride, less fear")
    deciding_focus: _define_trait("Thoughtful", "impulsive", "thoughtful: less anger, more remorse")
    acting_level: _define_trait("Zealous", "passive", "zealous: cares more about its goals")
    acting_focus: _define_trait("Perfectionist", "indifferent", "perfectionist: more disappointed")
    interacting_level: _define_trait("Extroverted", "introverted", "extroverted: speaks up sooner")
    interacting_focus: _define_trait("Friendly", "hostile", "friendly: more gratitude, less anger")
    revealing_level: _define_trait("Open", "secretive", "open: the face shows more")
    revealing_focus: _define_trait("Honest", "dishonest, smiling over what is unpleasant", "honest")
    feeling_level: _define_trait("Sensitive", "emotionless", "sensitive: feels more, for longer")
    feeling_focus: _define_trait("Unselfish", "selfish", "unselfish: feels for others")


def _load_presets() -> dict[str, dict[str, float]]:
    from ..core.appraisal.personality import personalities

    try:
        return {name: vars(personality) for name, personality in personalities().items()}
    except MyofaceError:  # A broken override. The bake reports it, where a menu cannot.
        return {}


@functools.cache  # Blender does not keep the strings of a callback's items alive.
def _personality_items(names: tuple[str, ...]) -> list[tuple[str, str, str]]:
    return [
        ("AS_WRITTEN", "As Written", "The scenario file's own, or else neutral"),
        ("CUSTOM", "Custom", "As the sliders under Traits stand"),
        *((name, name.replace("_", " ").title(), "Set the sliders to this") for name in names),
    ]


def _get_personality(story: Any) -> int:
    for number, values in enumerate(_load_presets().values(), _FIRST_PRESET):
        if all(abs(getattr(story.traits, name) - x) < 1e-6 for name, x in values.items()):
            return number if story.use_traits else _AS_WRITTEN
    return _CUSTOM if story.use_traits else _AS_WRITTEN


def _set_personality(story: Any, number: int) -> None:
    if number >= _FIRST_PRESET:
        for name, value in list(_load_presets().values())[number - _FIRST_PRESET].items():
            setattr(story.traits, name, value)
    story.use_traits = number != _AS_WRITTEN


def _define_emotion(name: str) -> Any:
    description = "How much the face shows. Key it or edit its curve, then press Bake Curves"
    return _define_factor(name, description, 0.0, options={"ANIMATABLE"})


class MyofaceScenario(bpy.types.PropertyGroup):
    source: _define_choice(
        "Story",
        "Where the story comes from",
        "events",
        events="Goals and events that you list here",
        file="A scenario file",
    )
    path: StringProperty(
        name="Scenario",
        description="A scenario's TOML file",
        subtype="FILE_PATH",
        options=RELATIVE_PATH,
        update=lambda story, context: setattr(story, "source", "file"),
    )
    goals: CollectionProperty(type=MyofaceGoal, description="What the character wants")
    goal_index: IntProperty(name="Goal", description="Double-click to rename", options=set())
    events: CollectionProperty(type=MyofaceEvent, description="What happens")
    event_index: IntProperty(name="Event", description="Double-click to rename", options=set())
    aftermath_s: FloatProperty(
        name="Run On",
        description="For how many seconds the story goes on after its last event",
        default=3.0,
        min=0.1,
        max=600.0,
        options=set(),
    )
    under_script: BoolProperty(
        name="Under the Script",
        description="Say the New Line panel's script or recording instead of the scenario's lines. "
        "Where the script names an emotion, it overrides the scenario",
        options=set(),
    )

    personality: EnumProperty(
        name="Personality",
        description="Who lives through the story",
        items=lambda story, context: _personality_items(tuple(_load_presets())),
        get=_get_personality,
        set=_set_personality,
        options=set(),
    )
    use_traits: BoolProperty(
        name="Use Traits",
        description="The sliders replace the scenario's own personality",
        options=set(),
    )
    traits: PointerProperty(type=MyofaceTraits, description="The sixteen values of a personality")

    happiness: _define_emotion("Happiness")
    sadness: _define_emotion("Sadness")
    fear: _define_emotion("Fear")
    anger: _define_emotion("Anger")
    surprise: _define_emotion("Surprise")
    disgust: _define_emotion("Disgust")


CLASSES = (MyofaceGoal, MyofaceEvent, MyofaceTraits, MyofaceScenario)


def scenario_of(scene: bpy.types.Scene) -> MyofaceScenario:
    return cast(Any, scene).myoface_scenario
