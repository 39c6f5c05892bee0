"""Shared by the tests of scripts and of the timeline."""

import numpy as np

from myoface.core.expression.expressivity import Expressivity
from myoface.core.performance.grid import RATE_HZ
from myoface.core.script import parse_script
from myoface.core.shot import Brief, Story, Text, perform_brief, perform_story
from myoface.core.timeline.acting import Direction
from myoface.tools.perform import perform

STILL = Expressivity(overall_activity=-1)
"""Only what the script asks for moves."""


def act(text, **direction):
    return perform(parse_script(text), Direction(**direction))


def curve(performance, control):
    return performance.curves.get(control, np.zeros(len(performance.times_s)))


def at(performance, control, time_s):
    return float(np.interp(time_s, performance.times_s, curve(performance, control)))


def word(performance, text):
    return next(word for word in performance.words if word.text.strip(".,?!") == text)


def same_curves(first, second):
    return first.keys() == second.keys() and all(np.array_equal(first[c], second[c]) for c in first)


def starts_of(times_s, is_on):
    """The times at which a condition comes true."""
    return times_s[1:][is_on[1:] & ~is_on[:-1]]


def cued(script):
    """Each cue's action, with the indices of its first and last words."""
    return [(cue.action, cue.start.token, cue.end.token) for cue in script.cues]


def make_line(text, frame_start=0, fps=RATE_HZ, mood="", **direction):
    brief = Brief(Text(text), fps, frame_start, Direction(**direction), mood=mood)
    return perform_brief(brief)[0].line


def make_scenario(emotions, fps=RATE_HZ):
    return perform_story(Story("story", emotions), Brief(None, fps, 0))[0].line
