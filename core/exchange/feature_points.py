"""MPEG-4's feature points and units on a head, and the parameters that are measured at them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.presets import Table, from_preset, one_of
from ..face.controls import ROTATIONS
from ..face.head import Head
from ..face.template import template
from .fap_file import FAP_COUNT, FIRST_LOW_LEVEL

_STEPS_PER_UNIT = 1024
_STEPS_PER_DEGREE = np.radians(1.0) / 1e-5
_UNITS = ("IRISD", "ES", "ENS", "MNS", "MW")
_DIRECTIONS = {
    "left": (1, 0, 0),
    "right": (-1, 0, 0),
    "forward": (0, -1, 0),
    "up": (0, 0, 1),
    "down": (0, 0, -1),
}


@dataclass(frozen=True)
class _Distance:
    ends: tuple[int, int]
    sign: int
    unit: str


@dataclass(frozen=True)
class FapTable:
    """K feature points, and M parameters that each move one of them along a line."""

    point_names: tuple[str, ...]
    vertices: Ints
    """(K,) the template's vertex of each point."""
    names: Mapping[int, str]
    """Of every low-level parameter, by number."""
    numbers: Ints
    """(M,)."""
    points: Ints
    """(M,) indices into `vertices`."""
    directions: Floats
    """(M, 3) in head space."""
    units: tuple[str, ...]
    """(M,)."""
    turns: Mapping[int, tuple[str, float]]
    """By number, the control that a parameter turns, and its steps for one degree of that."""
    distances: Mapping[str, _Distance]

    def along_mm(self, moved: Floats) -> Floats:
        """How far (..., M) each parameter goes, from the points' displacements (..., K, 3)."""
        return (moved[..., self.points, :] * self.directions).sum(axis=-1)


@from_preset("fap")
def fap_table(table: Table) -> FapTable:
    """The parameters and the points."""
    vertices = {
        name: int(vertex)
        for point in table["points"]
        for name, vertex in zip(
            point["names"], (point["vertex"], template().mirror[point["vertex"]]), strict=False
        )
    }
    place = {name: index for index, name in enumerate(vertices)}
    rows = {n: table["parameters"][str(n)] for n in range(FIRST_LOW_LEVEL, FAP_COUNT + 1)}
    moving = {number: row for number, row in rows.items() if "point" in row}
    return FapTable(
        point_names=tuple(vertices),
        vertices=np.array(list(vertices.values())),
        names={number: str(row["name"]) for number, row in rows.items()},
        numbers=np.array(list(moving)),
        points=np.array([place[row["point"]] for row in moving.values()]),
        directions=np.array([_DIRECTIONS[row["toward"]] for row in moving.values()], dtype=float),
        units=tuple(one_of(row["unit"], _UNITS) for row in moving.values()),
        turns={
            number: (one_of(row["control"], ROTATIONS), _STEPS_PER_DEGREE / int(row["sign"]))
            for number, row in rows.items()
            if "control" in row
        },
        distances={
            name: _Distance(
                (place[row["between"][0]], place[row["between"][1]]),
                int(row["sign"]),
                one_of(row["unit"], _UNITS),
            )
            for name, row in table["distance_features"].items()
        },
    )


def fap_units_mm(head: Head) -> dict[str, float]:
    """The length of one step in each of MPEG-4's units, measured on a head at rest."""
    table = fap_table()
    x, _, z = (
        dict(zip(table.point_names, axis, strict=True)) for axis in head.points[table.vertices].T
    )
    spans = {
        "IRISD": (z["3.1"] - z["3.3"] + z["3.2"] - z["3.4"]) / 2,
        "ES": head.eye_centres[0, 0] - head.eye_centres[1, 0],
        "ENS": head.eye_centres[:, 2].mean() - z["9.15"],
        "MNS": z["9.15"] - z["2.2"],
        "MW": x["8.3"] - x["8.4"],
    }
    return {unit: max(float(span), 1.0) / _STEPS_PER_UNIT for unit, span in spans.items()}


def distance_features(head: Head, moved: Floats) -> dict[str, Floats]:
    """The features f1 to f15 in FAP units, from the points' displacements (T, K, 3)."""
    table, units_mm = fap_table(), fap_units_mm(head)
    rest = head.points[table.vertices]
    features = {}
    for name, distance in table.distances.items():
        a, b = distance.ends
        apart = rest[a] - rest[b]
        change = np.linalg.norm(apart + moved[:, a] - moved[:, b], axis=1) - np.linalg.norm(apart)
        features[name] = distance.sign * change / units_mm[distance.unit]
    return features
