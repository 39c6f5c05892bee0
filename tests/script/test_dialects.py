import pytest

from myoface.core.script import parse_script
from myoface.core.script.script import (
    Anchor,
    Blend,
    Blink,
    Feeling,
    Gesture,
    Look,
    Meaning,
    Pose,
    Posture,
    Stroke,
)
from support.acting import cued


def texts(script):
    return [token.text for token in script.tokens]


def fml(speech, intentions="", behaviours=""):
    return parse_script(
        f'<fml-apml><bml><speech id="s1" language="english">{speech}</speech>{behaviours}</bml>\n'
        f"<fml>{intentions}</fml></fml-apml>"
    )


MARKED = '<tm id="a"/>One two <tm id="b"/>three.<tm id="c"/>'


def test_apml_tags_cover_their_words():
    script = parse_script(
        '<apml xml:lang="de"><performative type="warn"><theme affect="sorry-for">Es ist</theme>'
        '<rheme certainty="certainly_not"><emphasis level="strong" adjectival="tiny">nicht'
        "</emphasis> gut</rheme></performative></apml>"
    )
    assert script.language == "de"
    assert [token.emphasis for token in script.tokens] == [0, 0, 1, 0]
    for expected in (
        (Meaning("performative", "warn"), 0, 3),
        (Feeling("sorry-for"), 0, 1),
        (Meaning("certainty", "certainlynot"), 2, 3),
        (Meaning("adjectival", "tiny"), 2, 2),
        (Meaning("pitchaccent", "hstar"), 2, 2),
    ):
        assert expected in cued(script)
    assert not script.warnings


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('Welcome<boundary type="H"/>to us<boundary/>!', ["Welcome", "to", "us!"]),
        ("<emphasis>Ann</emphasis>'s hat", ["Ann's", "hat"]),
        ("yes<boundary/>,no", ["yes,", "no"]),
        ("( <emphasis>so</emphasis> ) what ?", ["(so)", "what?"]),
        ("Hmm . . . . . fine", ["Hmm...", "fine"]),
        ("well—maybe", ["well—", "maybe"]),
        ("caf&eacute;&nbsp;&amp; tea<!-- not this -->", ["café", "&", "tea"]),
        ("你好。再见。", ["你好。", "再见。"]),
    ],
)
def test_words_and_their_punctuation(body, words):
    assert texts(parse_script(f"<apml>{body}</apml>")) == words


def test_pauses_go_before_the_next_word_or_after_the_last():
    script = parse_script('<apml>a<pause sec="0,5"/><pause sec="250ms"/>b<pause sec="2"/></apml>')
    assert [token.pause_before_s for token in script.tokens] == [0, 0.75]
    assert script.pause_after_s == 2


def test_an_affect_covers_the_pause_inside_its_tag_only():
    script = parse_script(
        '<apml>a<pause sec="1"/><affect type="joy"><pause sec="2"/>b</affect></apml>'
    )
    assert script.cues[0].start == Anchor(-2.0, 1)


def test_apml_timing_attributes():
    [cue] = parse_script(
        '<affect type="anger" delay="40%" duration="50" onset="4" offset="0" intensity="1.5" '
        'power="0.5" SPC="-1">no</affect>'
    ).cues
    manner = cue.manner
    assert (manner.delay, manner.duration, manner.intensity) == (0.4, 0.5, 1.5)
    assert (manner.onset_s, manner.offset_s) == (0.16, None)
    assert manner.expressivity == {"power": 0.5, "spatial_extent": -1}


def test_apml_reaches_masks_the_plane_and_action_units():
    script = parse_script(
        '<apml><affect type="disappointment" mask="joy">a</affect>'
        '<affect activation="0.5" evaluation="-1">b</affect>'
        '<affect signal="AU12L AU53" gaze="up-left" gesture="wave">c</affect></apml>'
    )
    assert [cue.action for cue in script.cues] == [
        Feeling("disappointment", mask="joy"),
        Feeling("activation=0.5000 evaluation=-1.0000"),
        Pose({"zygomatic_major.L": 1.0}),
        Posture(pitch_deg=20),
        Look("upleft"),
        Gesture("wave"),
    ]


@pytest.mark.parametrize(
    ("reference", "anchor"),
    [
        ("s1:b", Anchor(0, 2)),
        ("s1:b + 0.5", Anchor(0.5, 2)),
        ("s1:b-0.25", Anchor(-0.25, 2)),
        ("S1:B", Anchor(0, 2)),
        ("b+1", Anchor(1, 2)),
        ("s1:b+", Anchor(0, 2)),
        ("after(s1:b)", Anchor(0, 2)),
        ("s1:c", Anchor(0, 2, at_end=True)),
        ("s1:start+1", Anchor(1, 0)),
        ("2.5", Anchor(2.5)),
    ],
)
def test_fml_time_references(reference, anchor):
    script = fml(MARKED, f'<emotion type="joy" start="{reference}" end="s1:c"/>')
    assert script.cues[0].start == anchor
    assert not script.warnings


def test_fml_element_may_refer_to_its_own_start():
    script = fml(MARKED, '<emotion id="e" type="joy" start="s1:b" end="e:start+0.25"/>')
    assert script.cues[0].end == Anchor(0.25, 2)


def test_fml_element_may_refer_to_a_later_one():
    script = fml(
        MARKED, '<emotion type="joy" start="p:start" end="p:end"/><beat id="p" start="s1:b"/>'
    )
    assert script.cues[-1].start == Anchor(0, 2)
    assert not script.warnings


def test_fml_emotions_over_the_same_words_blend():
    span = 'start="s1:a" end="s1:c"'
    script = fml(MARKED, f'<emotion type="joy" {span}/><emotion type="fear" amount=".5" {span}/>')
    assert cued(script) == [(Blend({"joy": 1, "fear": 0.5}), 0, 2)]


def test_fml_goes_on_past_missing_and_repeated_marks():
    script = fml(
        MARKED + '<tm id="a"/>',
        '<emotion type="joy" start="s1:a" end="s1:z"/><emotion type="fear" start="s1:y"/>',
    )
    assert cued(script) == [(Feeling("joy"), 0, 2)]
    assert len(script.warnings) == 3
    assert "line 2: there is no time mark 's1:z'" in script.warnings[1]


def test_fml_description_is_expressivity_and_not_speech():
    script = fml("<description><reference>a.pho</reference><spc>0.5</spc></description>Hi")
    assert texts(script) == ["Hi"]
    assert script.expressivity == {"spatial_extent": 0.5}


def test_fml_head_gaze_and_regulation():
    script = fml(
        MARKED,
        '<emotion type="joy" regulation="FAKE" start="0" end="1"/>',
        '<head lexeme="NOD" repetition="3" start="0" end="1"/>'
        '<gaze offsetDirection="RIGHT" offsetAngle="20" influence="EYES" start="0" end="1"/>',
    )
    assert [cue.action for cue in script.cues] == [
        Stroke("nod", 3),
        Look("right", (-20.0, 0.0), 0.0),
        Feeling("joy", "fake"),
    ]


def test_fml_lists_what_a_head_cannot_show():
    script = fml(MARKED, '<rest type="akimbo" start="0"/><iconic type="big" start="s1:b"/>')
    [warning] = script.warnings
    assert "cannot show rest akimbo (line 2), iconic big (line 2)" in warning


def test_fml_with_namespaces_and_ssml_marks():
    script = parse_script(
        '<fml-apml><b:bml xmlns:b="urn:b"><b:speech id="s">Hi <mark name="s:m"/>you</b:speech>'
        '</b:bml><fml><emotion type="joy" start="s:m" end="s:end"/></fml></fml-apml>'
    )
    assert cued(script) == [(Feeling("joy"), 1, 1)]


def test_the_thesis_example_with_its_curly_quotes():
    script = parse_script(
        "<PHONEME time=“0” text=“Oh really? I like it very much.” />\n"
        "<EMOTIONDISPLAY time=“0” duration=“2.0” Surprise=“0.7” />"
    )
    assert texts(script) == ["Oh", "really?", "I", "like", "it", "very", "much."]
    [cue] = script.cues
    assert (cue.action, cue.start, cue.end) == (Blend({"Surprise": 0.7}), Anchor(0), Anchor(2))


def test_curly_quotes_inside_a_value_are_text():
    script = parse_script('<PHONEME text="a = “b” c"/>')
    assert texts(script) == ["a", "=", '"b"', "c"]


def test_channel_markup_has_an_element_for_every_channel():
    script = parse_script(
        '<face><PHONEME time="5" text="two"/><PHONEME time="1" text="one"/><MANIPULATOR time="1"/>'
        '<CONVERSATIONAL_SIGNAL time="1" corrugator.L="0.5"/><GAZE time="1" yaw="10"/>'
        '<HEADMOVEMENT time="1" type="shake" repeats="3" roll="5"/></face>'
    )
    assert texts(script) == ["one", "two"]
    assert script.waits_s == {0: 1, 1: 5}
    assert [cue.action for cue in script.cues] == [
        Blink(),
        Pose({"corrugator.L": 0.5}),
        Look(yaw_pitch_deg=(10, 0)),
        Posture(roll_deg=5),
        Stroke("shake", 3),
    ]
    assert not script.warnings


def test_plain_emotions_last_until_the_next_one_or_the_paragraphs_end():
    script = parse_script("[Joy] a b [sad 0.5] c\n\nd [fear] e [/] f\n\n[anger]\n\ng")
    assert cued(script) == [
        (Feeling("Joy"), 0, 1),
        (Feeling("sad"), 2, 2),
        (Feeling("fear"), 4, 4),
        (Feeling("anger"), 6, 6),
    ]
    assert script.cues[1].manner.intensity == 0.5


@pytest.mark.parametrize(
    ("direction", "action"),
    [
        ("fake joy", Feeling("joy", "fake")),
        ("sadness masked by joy", Feeling("sadness", mask="joy")),
        ("joy 0.8 + surprise 40%", Blend({"joy": 0.8, "surprise": 0.4})),
        ("activation=0.5 evaluation=0.5", Feeling("activation=0.5 evaluation=0.5")),
        ("angrily", Feeling("angry")),
        ("laughs", Meaning("signal", "laugh")),
        ("nod", Meaning("signal", "nod")),
        ("thinking", Meaning("meta-cognitive", "thinking")),
        ("look down left", Look("downleft")),
        ("AU12L", Pose({"zygomatic_major.L": 1.0})),
        ("gesture wave", Gesture("wave")),
    ],
)
def test_plain_directions(direction, action):
    script = parse_script(f"[{direction}] word")
    assert [cue.action for cue in script.cues] == [action]
    assert texts(script) == ["word"]


def test_plain_emphasis_and_signs_that_are_not_markup():
    script = parse_script("I *do* think 2 < 3, **really**.")
    assert texts(script) == ["I", "do", "think", "2<", "3,", "really."]
    assert [token.emphasis for token in script.tokens] == [0, 0.65, 0, 0, 0, 1]


def test_a_new_thought_takes_a_beat_unless_the_script_sets_the_pause():
    script = parse_script("Yes. [joy] Good, [fear] but. [pause 0.2] [anger] No\n\nWell")
    assert [token.pause_before_s for token in script.tokens] == [0, 0.55, 0, 0.2, 0.75]


def test_lines_wait_for_their_times():
    script = parse_script("[at 2] Kick off. [at 9] [joy] Goal!")
    assert texts(script) == ["Kick", "off.", "Goal!"]
    assert script.waits_s == {0: 2.0, 2: 9.0}
    assert cued(script) == [(Feeling("joy"), 2, 2)]
