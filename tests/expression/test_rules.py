import functools
import itertools

import numpy as np
import pytest
import skfuzzy
from skfuzzy import control

from myoface.core.base.errors import MyofaceError
from myoface.core.base.presets import BUILT_IN_FOLDER, read_preset
from myoface.core.expression.rules import rule_bases
from myoface.core.face.controls import EMOTIONS

RISING = "vs s m b vb"
# Tables 6.1 to 6.6 of the thesis, from very low to very high. Fear's m12 is read as m16.
SINGLE = {
    "sadness": {(9, 13, 14, 15, 18): RISING, (17,): "- vs s m m", (3,): "- - - m b"},
    "happiness": {(1, 2, 18): RISING},
    "anger": {(4, 8, 10, 13, 14, 15, 17): RISING},
    "fear": {
        (3, 4, 5, 9, 10, 17): RISING,
        (13,): "vs vs m m m",
        (14, 15): "vs vs s m m",
        (16,): "vs s s b vb",
        (19,): "- vs vs vs vs",
    },
    "disgust": {(6, 11, 12): RISING},
    "surprise": {(9, 10, 16): RISING, (19,): "vs vs s m m"},
}
# Table 6.7, with happiness's m19 read as m18 and sadness's m3, m4, m5 as its brows.
BLENDS = [
    ("surprise", {9, 10, 16}, "fear", {3, 4, 5, 17}),
    ("surprise", {19}, "anger", {13, 14, 15, 17}),
    ("surprise", {9, 10, 16}, "happiness", {1, 2, 18}),
    ("surprise", {9, 10, 16}, "disgust", {6, 11, 12}),
    ("fear", {3, 4, 5, 19}, "anger", {13, 14, 15, 17}),
    ("fear", {9, 10, 13, 14, 15, 16, 17}, "happiness", {1, 2, 18}),
    ("fear", {3, 4, 5, 19}, "sadness", {9, 13, 14, 15, 17, 18}),
    ("fear", {9, 10, 13, 14, 15, 16, 17}, "disgust", {6, 11, 12}),
    ("anger", {13, 14, 15, 17}, "happiness", {1, 2, 18}),
    ("anger", {13, 14, 15, 17}, "sadness", {3}),
    ("anger", {13, 14, 15, 17}, "disgust", {6, 11, 12}),
    ("happiness", {1, 2, 18}, "sadness", {9, 13, 14, 15, 17, 18}),
    ("sadness", {9, 13, 14, 15, 17, 18}, "disgust", {6, 11, 12}),
]
CENTRES = {"-": 0.0, "vs": 0.1, "s": 0.3, "m": 0.5, "b": 0.7, "vb": 0.9}
PEAKS = np.linspace(0, 1, 5)
PRESET = read_preset(BUILT_IN_FOLDER / "emotion_rules.toml")

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:skfuzzy")


def rescaled(crisp, levels):
    rest = CENTRES[levels.split()[0]]
    return (np.asarray(crisp) - rest) / (CENTRES["vb"] - rest)


def column_of(emotion, muscle):
    return next(levels for muscles, levels in SINGLE[emotion].items() if muscle in muscles)


def cells(emotion, muscle):
    levels = column_of(emotion, muscle)
    return rescaled([CENTRES[level] for level in levels.split()], levels)


def variable(kind, name, sets, low, high):
    result = kind(np.linspace(low, high, round((high - low) * 200) + 1), name)
    for label, corners in sets.items():
        result[label] = skfuzzy.trimf(result.universe, corners)
    return result


def antecedent(name):
    return variable(control.Antecedent, name, PRESET["intensity_sets"], 0, 1)


def consequent(name):
    return variable(control.Consequent, name, PRESET["level_sets"], -0.2, 1.1)


def infer(rules, **inputs):
    simulation = control.ControlSystemSimulation(control.ControlSystem(rules))
    outputs = []
    for values in zip(*inputs.values(), strict=True):
        simulation.inputs(dict(zip(inputs, values, strict=True)))
        simulation.compute()
        outputs.append(dict(simulation.output))
    return {name: [output[name] for output in outputs] for name in outputs[0]}


@functools.cache
def inferred_column(levels):
    intensities = np.random.default_rng(0).random(60)
    emotion, muscle = antecedent("emotion"), consequent("muscle")
    pairs = zip(emotion.terms, levels.split(), strict=True)
    rules = [control.Rule(emotion[when], muscle[then]) for when, then in pairs]
    return intensities, rescaled(infer(rules, emotion=intensities)["muscle"], levels)


@pytest.mark.parametrize("emotion", EMOTIONS)
def test_every_cell_of_the_single_tables(emotion):
    levels = rule_bases().single(emotion, PEAKS)
    assert set(levels) == set(itertools.chain(*SINGLE[emotion]))
    for muscle, values in levels.items():
        assert values == pytest.approx(cells(emotion, muscle), abs=1e-3)


@pytest.mark.parametrize(("first", "its", "second", "theirs"), BLENDS)
def test_every_cell_of_the_blend_table(first, its, second, theirs):
    for emotion, other, muscles in ((first, second, its), (second, first, theirs)):
        levels = rule_bases().blend(emotion, other, PEAKS, PEAKS[::-1])
        assert set(levels) == muscles
        for muscle, values in levels.items():
            assert values == pytest.approx(cells(emotion, muscle), abs=1e-3)


def test_two_pairs_have_no_blend():
    pairs = itertools.combinations(EMOTIONS, 2)
    missing = [pair for pair in pairs if pair not in rule_bases().blends]
    assert missing == [("happiness", "disgust"), ("sadness", "surprise")]


@pytest.mark.parametrize("emotion", EMOTIONS)
def test_single_rules_agree_with_scikit_fuzzy(emotion):
    for muscles, levels in SINGLE[emotion].items():
        intensities, expected = inferred_column(levels)
        found = rule_bases().single(emotion, intensities)
        assert found[muscles[0]] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("emotion", "other", "muscle"),
    [
        *(("fear", "happiness", muscle) for muscle in (13, 14, 16)),
        ("fear", "anger", 19),
        ("surprise", "anger", 19),
        ("sadness", "anger", 3),
        ("sadness", "fear", 17),
    ],
)
def test_every_other_column_of_a_blend_agrees_with_scikit_fuzzy(emotion, other, muscle):
    own, others, level = antecedent("own"), antecedent("others"), consequent("level")
    levels = column_of(emotion, muscle)
    rules = [
        control.Rule(own[a] & others[b], level[then])
        for a, then in zip(own.terms, levels.split(), strict=True)
        for b in others.terms
    ]
    x, y = np.random.default_rng(2).random((2, 12))
    expected = rescaled(infer(rules, own=x, others=y)["level"], levels)
    assert rule_bases().blend(emotion, other, x, y)[muscle] == pytest.approx(expected, abs=0.01)


def test_rules_of_two_conditions_agree_with_scikit_fuzzy():
    fear, sadness = antecedent("fear"), antecedent("sadness")
    lips, brows = consequent("lips"), consequent("brows")
    rules = [
        control.Rule(fear[a] & sadness[b], (lips[lip_level], brows[brow_level]))
        for a, lip_level in zip(fear.terms, RISING.split(), strict=True)
        for b, brow_level in zip(sadness.terms, RISING.split(), strict=True)
    ]
    x, y = np.random.default_rng(1).random((2, 80))
    crisp = infer(rules, fear=x, sadness=y)
    assert rule_bases().blend("fear", "sadness", x, y)[4] == pytest.approx(
        rescaled(crisp["lips"], RISING), abs=0.01
    )
    assert rule_bases().blend("sadness", "fear", y, x)[9] == pytest.approx(
        rescaled(crisp["brows"], RISING), abs=0.01
    )


@pytest.mark.parametrize("emotion", EMOTIONS)
def test_levels_start_at_zero_never_fall_and_never_jump(emotion):
    for values in rule_bases().single(emotion, np.linspace(0, 1, 1001)).values():
        assert values[0] == 0
        assert np.diff(values).min() > -1e-5
        assert np.diff(values).max() < 0.005


@pytest.mark.parametrize(
    "text",
    [
        '[single]\nfear = [{ muscles = [3], levels = "vs s" }]',
        '[single]\nfear = [{ muscles = [3], levels = "vs s m b huge" }]',
        "[intensity_sets]\nlow = [0.5, 0.25, 0.0]",
        "[intensity_sets]\nlow = [0.0, 0.05, 0.1]",
        "[blend]\nsurprise_fear = { surprise = [1], fear = [3] }",
    ],
)
def test_a_broken_override_names_its_file(override_preset, text):
    override_preset("emotion_rules", text)
    with pytest.raises(MyofaceError, match=r"emotion_rules\.toml"):
        rule_bases()
