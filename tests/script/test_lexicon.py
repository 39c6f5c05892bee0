import re

import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.script import parse_script
from myoface.core.script.lexicon import lexicon
from support.acting import STILL, act, curve, same_curves

TAGS = {
    "performative": '<performative type="{}">Now</performative>',
    "turnallocation": '<turnallocation type="{}">Now</turnallocation>',
    "belief-relation": '<affect belief-relation="{}">Now</affect>',
    "certainty": '<affect certainty="{}">Now</affect>',
    "meta-cognitive": '<affect meta-cognitive="{}">Now</affect>',
    "adjectival": '<affect adjectival="{}">Now</affect>',
    "deictic": '<affect deictic="{}">Now</affect>',
    "boundary": 'Now<boundary type="{}"/>',
    "pitchaccent": '<emphasis x-pitchaccent="{}">Now</emphasis>',
    "backchannel": '<fml><backchannel type="{}" start="0.5" end="2"/></fml>',
    "head": '<HEAD type="{}" time="0.5"/>',
    "signal": '<SIGNAL type="{}" time="0.5"/>',
}


@pytest.mark.parametrize("kind", TAGS)
def test_every_meaning_shows(kind):
    def shown(markup):
        performance = act(markup)
        return performance.curves, [m for m in performance.markers if m.kind == "gesture"]

    for name in set(lexicon().names[kind].values()) - {"none"}:
        markup = TAGS[kind].format(name)
        assert not parse_script(markup).warnings
        curves, gestures = shown(markup)
        unmarked, _ = shown(re.sub(r'(<[^<]*?=".*?")', r'\1 intensity="0"', markup, count=1))
        assert gestures or not same_curves(curves, unmarked), name


def test_the_whole_vocabulary_of_the_published_dtd_is_known(data):
    dtd = (data / "scripts/dtd/marytts_apml.dtd").read_text()
    checked = 0
    for tag, body in re.findall(r"<!ATTLIST (\w+)([^>]*)>", dtd):
        for attribute, values in re.findall(r"([\w-]+)\s*\(([^)]*)\)", body):
            for value in values.split("|"):
                markup = f'<{tag} {attribute}="{value.strip()}">a</{tag}>'
                assert not parse_script(markup).warnings
                checked += 1
    assert checked > 120


def test_a_user_can_add_a_meaning_and_take_a_signal_away(override_preset):
    override_preset(
        "lexicon",
        "[signals]\npuff = { face = { cheek_puff = 0.8 } }\n"
        "[meanings.performative]\nsigh = { puff = 1 }\ngreet = { smile = 0 }",
    )
    sigh = act('<performative type="sigh">Ah</performative>', expressivity=STILL)
    assert curve(sigh, "cheek_puff").max() > 0.6
    greeting = act('<performative type="greet">Ah</performative>', expressivity=STILL)
    assert "zygomatic_major.L" not in greeting.channels["signals"]


@pytest.mark.parametrize(
    ("preset", "text"),
    [
        ("lexicon", "[meanings.performative]\ngreet = { smirck = 1 }"),
        ("lexicon", "[signals]\nsmile = { face = { cheek = 1 } }"),
        ("lexicon", '[signals]\nnod = { stroke = "bow" }'),
        ("lexicon", "[signals]\nnod = { length_s = nan }"),
        ("acting", "[blinks]\ninterval_s = 0"),
        ("acting", "[gaze]\nspeed = 1"),
        ("conflicts", "pairs = [[1, 40]]"),
    ],
)
def test_a_mistake_in_an_override_names_that_file(override_preset, preset, text):
    override_preset(preset, text)
    with pytest.raises(MyofaceError, match=f"{preset}.toml"):
        act("[nod] Yes.")
