import numpy as np
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from myoface.core.expression.affects import known_affects
from myoface.core.expression.expressivity import DIMENSIONS, Expressivity
from myoface.core.face.controls import CONTRACTIONS, CONTROLS
from myoface.core.performance.thinning import thin
from myoface.core.script.lexicon import lexicon
from support.acting import act, same_curves


def named(kind):
    return st.sampled_from(sorted(lexicon().names[kind].values()))


def attributes(**values):
    pairs = st.fixed_dictionaries({}, optional=values)
    return pairs.map(lambda given: " ".join(f'{name}="{value}"' for name, value in given.items()))


SIGNED = st.sampled_from([-1, -0.5, 0, 0.5, 1])
SECONDS = st.sampled_from([0, 0.01, 0.1, 0.5, 0.55, 1, 3])
AFFECTS = st.sampled_from(known_affects())
WORDS = st.sampled_from(["", "oh", "Who, me?", "We move up!", "so...", '<pause sec="0.3"/>'])
MANNER = {"intensity": st.sampled_from([0, 0.3, 1, 3]), **dict.fromkeys(DIMENSIONS, SIGNED)}
APML_ATTRIBUTES = attributes(
    affect=AFFECTS,
    mask=AFFECTS,
    signal=named("signal"),
    certainty=named("certainty"),
    delay=st.integers(0, 150),
    duration=st.integers(0, 150),
    onset=st.integers(0, 30),
    offset=st.integers(0, 30),
    **MANNER,
)
APML = st.recursive(
    WORDS,
    lambda inner: st.builds(
        lambda tag, given, parts: f"<{tag} {given}>{' '.join(parts)}</{tag}>",
        st.sampled_from(["theme", "emphasis", "performative", "boundary"]),
        APML_ATTRIBUTES,
        st.lists(inner, max_size=3),
    ),
    max_leaves=6,
).map("<apml>{}</apml>".format)
ANGLES = st.integers(-90, 90)
MOVEMENT = st.builds(
    "<{} {}/>".format,
    st.one_of(
        AFFECTS.map('EMOTIONDISPLAY type="{}"'.format),
        named("signal").map('SIGNAL type="{}"'.format),
        named("head").map('HEAD type="{}"'.format),
        st.builds('HEAD yaw="{}" pitch="{}"'.format, ANGLES, ANGLES),
        st.builds('GAZE yaw="{}" pitch="{}"'.format, ANGLES, ANGLES),
        st.just("BLINK"),
    ),
    attributes(time=SECONDS, duration=SECONDS, onset=SECONDS, offset=SECONDS, **MANNER),
)
CHANNEL_MARKUP = st.lists(MOVEMENT, min_size=1, max_size=6).map("".join)
STYLES = st.builds(Expressivity, **dict.fromkeys(DIMENSIONS, SIGNED))


def largest_step(control):
    """What may change in 10 ms: a saccade, a whip of the head, or a third of a contraction."""
    if control.startswith(("eye", "head")):
        return 12 if control.startswith("eye") else 6
    return 0.5 if control in ("lip_seal", "lip_bite") else 0.34


@settings(max_examples=120, phases=[Phase.generate])  # Shrinking a script takes minutes.
@given(APML | CHANNEL_MARKUP, STYLES, st.integers(), st.booleans())
def test_any_script_gives_sound_curves_that_a_seed_repeats(text, style, seed, option):
    direction = {"seed": seed, "expressivity": style, "micro_expressions": option}
    curves = act(text, smile_above_speech=option, **direction).curves
    assert set(curves) <= set(CONTROLS)
    for control, values in curves.items():
        low, high = (0, 1) if control in CONTRACTIONS else (-70, 70)
        assert low <= values.min() <= values.max() <= high, control
        assert np.abs(np.diff(values)).max() <= largest_step(control), control
        assert np.abs(values[[0, -1]]).max() < 0.02, control
    assert same_curves(curves, act(text, smile_above_speech=option, **direction).curves)


@settings(max_examples=100)
@given(
    arrays(float, st.integers(1, 600), elements=st.sampled_from([0.0, 1.0]) | st.floats(0, 1)),
    st.sampled_from([0, 0.01, 0.3]),
)
def test_thinned_keys_stay_within_the_tolerance(values, tolerance):
    middle = len(values) // 2
    keys = thin(values, tolerance, keep=[middle])
    rebuilt = np.interp(np.arange(len(values)), keys, values[keys])
    assert np.abs(rebuilt - values).max() <= tolerance + 1e-9
    assert {0, middle, len(values) - 1} <= set(keys)
    is_resting = (values[:-1] == 0) & (values[1:] == 0)
    assert not rebuilt[1:][is_resting].any()


def test_thinning_keeps_only_the_corners():
    values = np.interp(np.arange(101), [0, 20, 30, 60, 80, 100], [0, 0, 1, 1, 0, 0])
    assert thin(values, 0.001).tolist() == [0, 20, 30, 60, 80, 100]
    assert thin(np.zeros(5000), 0.01).tolist() == [0, 4999]
