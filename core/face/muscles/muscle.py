"""What a muscle is. Lengths are millimetres in head space."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ...base.arrays import Floats, normalise
from ...base.errors import MyofaceError
from ..controls import FACTORS, ROTATIONS
from ..regions import SKIN_REGIONS

Point = tuple[float, float, float]

USER_KINDS = ("vector", "sheet", "sphincter")
"""Waters' three kinds, which pull the skin through their fibres."""

_LID_SETTINGS = ("upper_lid", "lower_lid")
SWELLINGS = ("cheek_mm", "pouch_mm", "brow_mm", "knot_mm", "nose_mm")
"""The settings that `presets/flesh.toml` draws."""
LIP_STRETCH = ("upper_round_mm", "lower_round_mm", "thinning")
"""What a muscle that pulls the lips from outside does to their own shape."""
_FIBRE_SETTINGS = (*_LID_SETTINGS, "fold_mm", *SWELLINGS, *LIP_STRETCH)
SETTINGS = {
    **dict.fromkeys(USER_KINDS, _FIBRE_SETTINGS),
    "sheet": (*_FIBRE_SETTINGS, "curving"),
    "lid": _LID_SETTINGS,
    "blink": ("overlap_mm",),
    "lips": (
        *("upper_turn_deg", "upper_out_mm", "upper_lift_mm"),
        *("lower_turn_deg", "lower_out_mm", "lower_lift_mm"),
        *("corner_out_mm", "narrowing", "thinning", "closing", "focus"),
    ),
    "seal": ("upper_share",),
    "bite": ("upper_lift_mm",),
    "jaw": ("turn_deg", "corner_in_mm", "upper_round_mm", "lower_round_mm"),
    "jaw_shift": (),
    "tongue": ("length_mm",),
}
"""Every kind, and the settings that it reads. One that is left out is zero."""

MAX_FACTOR = 10.0
MAX_DISTANCE_MM = 2000.0
MAX_NAME_BYTES = 40
_SMALLEST_FACTOR = 0.05
_WIDEST_CONE = np.radians(170)


@dataclass(frozen=True)
class Fibre:
    """One strand of a bundle. Its lengths are for a head of the template's size."""

    origin: Point = (0.0, 0.0, 0.0)
    """From the muscle's origin."""
    insertion: Point = (0.0, 0.0, 0.0)
    """From the muscle's insertion."""
    pull_mm: float = 6.0
    """How far the skin at the insertion travels. A negative pull pushes."""
    reach: float = 1.6
    """Where the zone ends, in fibre lengths from the origin: Waters' Rf / Rs."""
    width: float = 0.7
    """A cone's half angle in radians; a sheet's half width or a ring's minor axis, in lengths."""
    bulge_mm: float = 0.0
    """How far the gathered skin swells."""


@dataclass(frozen=True)
class Muscle:
    """A muscle on one head. The four factors are the user's, and 1 is as calibrated."""

    name: str
    kind: str
    origin: Point
    insertion: Point
    strength: float = 1.0
    reach: float = 1.0
    spread: float = 1.0
    wrinkles: float = 1.0
    fibres: tuple[Fibre, ...] = ()
    regions: Mapping[str, float] = field(default_factory=dict, hash=False)
    """The share of the fibres' pull that each region takes."""
    settings: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        for end in ("origin", "insertion"):
            point = as_point(getattr(self, end))
            if not all(abs(value) <= MAX_DISTANCE_MM for value in point):
                raise MyofaceError(f"the {end} of {self.name} is far from the head. Move it back.")
            object.__setattr__(self, end, point)
        for factor in FACTORS:
            if not 0 <= getattr(self, factor) <= MAX_FACTOR:
                raise MyofaceError(f"the {factor} of {self.name} must be 0 to {MAX_FACTOR:g}.")

    @property
    def axis(self) -> Floats:
        """(3,) from the origin to the insertion."""
        return np.array(self.insertion) - np.array(self.origin)

    def setting(self, name: str) -> float:
        """One of its kind's `SETTINGS`."""
        return self.settings.get(name, 0.0)

    def zone_of(self, fibre: Fibre) -> tuple[float, float]:
        """A fibre's reach and width, with the user's factors."""
        reach = 1 + (fibre.reach - 1) * max(self.reach, _SMALLEST_FACTOR)
        width = fibre.width * max(self.spread, _SMALLEST_FACTOR)
        return reach, width if self.kind in ("sheet", "sphincter") else min(width, _WIDEST_CONE)

    def reshape_weights(self, weights: Floats, factor: str) -> Floats:
        """Weights from 0 to 1, swollen or shrunk by the user's "reach" or "spread"."""
        exponent = max(float(getattr(self, factor)), _SMALLEST_FACTOR)
        return 1.0 - (1.0 - np.clip(weights, 0.0, 1.0)) ** exponent


def as_point(values: Iterable[float]) -> Point:
    """Three numbers rounded to a tenth of a micrometre, so that text holds them exactly."""
    x, y, z = (round(float(value), 4) + 0.0 for value in values)
    return x, y, z


def check_name(name: str) -> None:
    """Refuse a name that could not serve as a control's and a shape key's."""
    stem = name[:-2] if name.endswith((".L", ".R")) else name
    if not stem.isidentifier() or len(name.encode()) > MAX_NAME_BYTES:
        raise MyofaceError(
            f"{name[:60]!r} cannot name a muscle. Use up to {MAX_NAME_BYTES} letters, digits and "
            "underscores, starting with a letter, and then .L or .R if it has a side."
        )
    if name in (*ROTATIONS, "Basis", "time"):
        raise MyofaceError(f"the name {name!r} is taken. Choose another.")


def create_muscle(
    name: str, kind: str, origin: Iterable[float], insertion: Iterable[float]
) -> Muscle:
    """A muscle of one fibre, which may pull any skin but the lids."""
    check_name(name)
    if kind not in USER_KINDS:
        raise MyofaceError(f"a new muscle is one of {', '.join(USER_KINDS)}, not {kind!r}.")
    start, end = as_point(origin), as_point(insertion)
    pull_mm = min(0.2 * float(np.linalg.norm(np.subtract(end, start))), 8.0)
    fibre = Fibre(pull_mm=round(pull_mm, 2))
    return Muscle(name, kind, start, end, fibres=(fibre,), regions=dict.fromkeys(SKIN_REGIONS, 1.0))


def zone_size(muscle: Muscle) -> tuple[float, float]:
    """The length and half width of the cone, slab or ellipse that stands for a muscle's zone.

    They are measured from the origin, and are the mean of the fibres', weighted by their pull.
    """
    length_mm = float(np.linalg.norm(muscle.axis))
    if not muscle.fibres:
        return length_mm * muscle.reach, length_mm * muscle.spread / 4
    zones = [muscle.zone_of(fibre) for fibre in muscle.fibres]
    pulls = [abs(fibre.pull_mm) + 1e-6 for fibre in muscle.fibres]
    reach, width = np.average(zones, axis=0, weights=pulls)
    # A cone is drawn where its pull has halved: its very edge may lie behind the origin.
    aspect = {"vector": np.tan(min(width / 2, 1.2)), "sheet": width / reach, "sphincter": width}
    return float(length_mm * reach), float(length_mm * reach * aspect.get(muscle.kind, width))


def outward_directions(points: Floats) -> Floats:
    """(..., 3) the direction out of the head: a normal with no nose, lips or folds in it."""
    return normalise((points - [0.0, 50.0, -15.0]) * [1.0, 1.0, 0.4])
