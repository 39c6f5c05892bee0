"""Named emotions, and points of the activation and evaluation plane, as faces.

Wherever a name is taken, a point may be written in its place: "activation=0.6 evaluation=-0.4".
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.errors import MyofaceError
from ..base.names import describe_unknown, fold_name
from ..base.presets import Table, finite, from_preset, one_of, require_known, within
from ..face.controls import EMOTIONS
from .deception import mask_pose
from .display import emotion_pose
from .poses import Pose, clip_pose, read_pose, strongest, weighted_sum
from .profiles import Profile, add_profiles, named_profiles

REGULATIONS = ("felt", "fake", "inhibited")

_AXIS = r"(activation|evaluation)\s*[=:]\s*([-+]?(?:\d{1,9}(?:\.\d{0,20})?|\.\d{1,20}))"
_POINT = re.compile(rf"{_AXIS}[\s,;]+(?!\1){_AXIS}")


@dataclass(frozen=True)
class _Affect:
    mix: Mapping[str, float]
    added: Pose
    scale: float = 1.0
    own: Mapping[str, float] = field(default_factory=dict)
    """Named profiles that replace the rules for the muscles that they have, with their scales."""
    alternatives: tuple[str, ...] = ()

    def profile(self, intensity: float, rng: np.random.Generator | None) -> Profile:
        """With an `rng`, it leans toward one of its alternatives."""
        vocabulary = _vocabulary()
        profile = Profile.around(self.pose(intensity), vocabulary.spread)
        for name, scale in self.own.items():
            profile = profile.toward(_find_profile(name).scaled(scale * intensity), 1.0)
        if rng is not None and self.alternatives and not self.own:
            other = _find_profile(self.alternatives[rng.integers(len(self.alternatives))])
            profile = profile.toward(
                other.scaled(self.scale * intensity), vocabulary.alternative_share
            )
        return profile

    def pose(self, intensity: float) -> Pose:
        """Up to 1 the rules say how the face grows; past it the whole face is multiplied."""
        within = min(intensity, 1.0)
        pose = strongest(
            emotion_pose({emotion: value * within for emotion, value in self.mix.items()}),
            {control: value * within for control, value in self.added.items()},
        )
        return {control: v * self.scale * max(intensity, 1.0) for control, v in pose.items()}


_Parts = list[tuple[_Affect, float]]
"""Affects with their weights."""


@dataclass(frozen=True)
class _Vocabulary:
    names: tuple[str, ...]
    by_key: Mapping[str, _Affect]
    wheel: tuple[tuple[float, _Affect], ...]
    gestures: Mapping[str, tuple[str, ...]]
    spread: float
    asymmetry: float
    alternative_share: float


@from_preset("affects")
def _vocabulary(table: Table) -> _Vocabulary:
    names: list[str] = []
    by_key: dict[str, _Affect] = {}
    for name, entry in table["affects"].items():
        if "like" in entry:
            base = by_key[fold_name(entry["like"])]
            scale = finite(entry["scale"])
            own = {profile: size * scale for profile, size in base.own.items()}
            affect = replace(base, scale=base.scale * scale, own=own)
        else:
            mix = {emotion: finite(value) for emotion, value in entry.get("mix", {}).items()}
            require_known("basic emotion", mix, EMOTIONS)
            affect = _Affect(mix, read_pose(entry.get("add", {})))
        if "profile" in entry:
            affect = replace(affect, own={one_of(entry["profile"], named_profiles()): 1.0})
        if "alternatives" in entry:
            others = (one_of(other, named_profiles()) for other in entry["alternatives"])
            affect = replace(affect, alternatives=tuple(others))
        for alias in (name, *entry.get("also", ())):
            names.append(alias)
            by_key[fold_name(alias)] = affect
    wheel = [
        (finite(angle) % 360, by_key[fold_name(name)]) for name, angle in table["wheel"].items()
    ]
    return _Vocabulary(
        tuple(names),
        by_key,
        tuple(sorted(wheel, key=lambda spoke: spoke[0])),
        {emotion: tuple(map(str, table["gestures"][emotion])) for emotion in EMOTIONS},
        finite(table["variation"]["spread"]),
        finite(table["variation"]["asymmetry"]),
        within(table["variation"]["alternative_share"], 0, 1),
    )


def known_affects() -> tuple[str, ...]:
    """Every name of an affect, synonyms included."""
    return _vocabulary().names


def is_affect(name: str) -> bool:
    """Whether this names an affect, in any spelling, or a point of the plane."""
    return fold_name(name) in _vocabulary().by_key or _parse_point(name) is not None


def usual_name(name: str) -> str:
    """The name under which an affect is defined, given any of its synonyms."""
    vocabulary = _vocabulary()
    affect = vocabulary.by_key.get(fold_name(name))
    return next((n for n in vocabulary.names if vocabulary.by_key[fold_name(n)] is affect), name)


def plane_affect(activation: float, evaluation: float) -> str:
    """The name of a point of the plane. Both axes run from -1 to 1."""
    return f"activation={activation:.4f} evaluation={evaluation:.4f}"


def basic_mix(name: str) -> Mapping[str, float]:
    """The intensities of the basic emotions in an affect."""
    return clip_pose(weighted_sum((a.mix, a.scale * weight) for a, weight in _parts(name)))


def affect_profile(
    name: str, intensity: float = 1.0, rng: np.random.Generator | None = None
) -> Profile:
    """The range of each contraction in an affect. An `rng` picks one of its alternatives."""
    if not math.isfinite(intensity):
        raise MyofaceError(f"the intensity of {name} must be a number, usually from 0 to 1.")
    return add_profiles((a.profile(max(intensity, 0.0), rng), weight) for a, weight in _parts(name))


def affect_pose(
    name: str,
    intensity: float = 1.0,
    rng: np.random.Generator | None = None,
    regulation: str = "felt",
    mask: str | None = None,
) -> Pose:
    """The contractions that show an affect. Without `rng` they are the middle of its profile.

    `mask` names an affect that is put on to hide this one, and then overrides `regulation`.
    """
    if regulation not in REGULATIONS:
        raise MyofaceError(f"the regulation {regulation!r} is not one of {', '.join(REGULATIONS)}.")
    profile = affect_profile(name, intensity, rng)
    asymmetry = _vocabulary().asymmetry
    pose = clip_pose(profile.middle() if rng is None else profile.sample(rng, asymmetry))
    if mask:
        return mask_pose(pose, affect_pose(mask, intensity, rng))
    if regulation == "inhibited":
        return mask_pose(pose, {})
    return mask_pose({}, pose) if regulation == "fake" else pose


def gesture_class(name: str) -> str | None:
    """The usual body gesture of an affect's strongest basic emotion."""
    mix = basic_mix(name)
    classes = _vocabulary().gestures[max(mix, key=mix.__getitem__)] if mix else ()
    return classes[0] if classes else None


def known_gestures() -> tuple[str, ...]:
    """Every gesture class, for assigning body actions."""
    return tuple(dict.fromkeys(g for classes in _vocabulary().gestures.values() for g in classes))


def _find_profile(name: str) -> Profile:
    """A user's own profiles may have gone since the affects were read."""
    return named_profiles().get(name, Profile())


def _parse_point(name: str) -> dict[str, float] | None:
    match = _POINT.fullmatch(name.strip().casefold())
    return {match[1]: float(match[2]), match[3]: float(match[4])} if match else None


def _parts(name: str) -> _Parts:
    vocabulary = _vocabulary()
    if affect := vocabulary.by_key.get(fold_name(name)):
        return [(affect, 1.0)]
    if point := _parse_point(name):
        return _wheel_parts(**point)
    raise MyofaceError(describe_unknown("emotion", name, vocabulary.names))


def _wheel_parts(activation: float, evaluation: float) -> _Parts:
    """The two affects either side of a point's direction; its distance is their strength."""
    angles, affects = zip(*_vocabulary().wheel, strict=True)
    direction = math.degrees(math.atan2(activation, evaluation))
    strength = min(math.hypot(activation, evaluation), 1.0)
    shares = [float(np.interp(direction, angles, own, period=360)) for own in np.eye(len(angles))]
    return [(a, share * strength) for a, share in zip(affects, shares, strict=True) if share > 0]
