"""Fit the muscles' parameters to the artist-made shapes, and write them to presets/muscles.toml.

    python -m myoface.tools.calibrate [SHAPE ...]

`calibrate.toml` says what is fitted to what. The anatomical ends of each muscle stay as they are.

The fit is by least squares. Swellings and rounded corners, which the references lack, are set by
eye and laid on top.
"""

from __future__ import annotations

import argparse
import dataclasses
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import least_squares

from ..core.base.arrays import Floats
from ..core.base.files import read_text, write_text
from ..core.base.names import other_side
from ..core.base.presets import BUILT_IN_FOLDER, Table, read_preset
from ..core.face.head import built_in_head
from ..core.face.muscles.muscle import LIP_STRETCH, SWELLINGS, USER_KINDS, Fibre, Muscle, as_point
from ..core.face.muscles.muscle_set import format_toml, place_muscles
from ..core.face.muscles.placement import mirror_across_head, mirror_fibre
from ..core.face.solver import FaceModel
from ..core.face.template import template
from ..core.mesh.geometry import vertex_areas
from ..core.mesh.matrices import normalise_rows
from ..core.mesh.topology import adjacency
from .template import reference_shapes

_RESTARTS = 1
_STEPS = 25

# A fibre's numbers: origin, insertion, pull, reach, width and bulge.
_USUAL_CHANGE = np.array([*[12.0] * 6, 4.0, 0.4, 0.3, 2.0])
_LOWEST = np.array([*[-90.0] * 6, -25.0, 1.25, 0.3, 0.0])
_HIGHEST = np.array([*[90.0] * 6, 25.0, 3.0, 1.6, 4.0])

_PRIOR_WEIGHT = 0.025
_PEAK_WEIGHT = 0.5
_LIP_EMPHASIS = 2.0
_LINING_EMPHASIS = 0.3
_SHORTEST_EDGE = 0.62
"""Of its length at rest. Skin gathered further would fold once other muscles join in."""
_GATHER_WEIGHT = 0.15
_LUMP_WEIGHT = 3.0
"""On how far each point's travel departs from its neighbours'. It hides the edges of zones."""


def targets() -> Mapping[str, Table]:
    """What is calibrated, by the name of its reference shape."""
    return dict(read_preset(Path(__file__).with_suffix(".toml"))["shapes"])


def likeness(model: FaceModel, shape: str, *, linings: bool = False) -> tuple[float, float]:
    """The area-weighted cosine with a reference over the skin, and the ratio of peak travels.

    The linings of the mouth and the sockets count only on request: nobody sees them, and the
    reference blink moves the roof of the mouth by 8 mm.
    """
    ours = model.displacement(dict.fromkeys(targets()[shape]["muscles"], 1.0))
    return shape_likeness(ours, reference_shapes()[shape], linings=linings)


def shape_likeness(ours: Floats, theirs: Floats, *, linings: bool = False) -> tuple[float, float]:
    """As `likeness`, for any two displacements (P, 3) of the template."""
    rest = template()
    skin = rest.groups["skin"] if linings else rest.outer_vertices
    weights = np.sqrt(vertex_areas(rest.skin, rest.triangles))[skin, None]
    a, b = (ours[skin] * weights).ravel(), (theirs[skin] * weights).ravel()
    return float(a @ b / np.sqrt((a @ a) * (b @ b))), _peak(ours[skin]) / _peak(theirs[skin])


class Calibration:
    """The least-squares problem of one reference shape. Its unknowns count usual changes."""

    def __init__(self, shape: str) -> None:
        rest = template()
        self._target = targets()[shape]
        self._head = built_in_head()
        self._muscles = {muscle.name: muscle for muscle in place_muscles(self._head)}
        aim = self._target.get("gain", 1) * reference_shapes()[shape]
        for other, share in self._target.get("plus", {}).items():
            aim = aim + share * reference_shapes()[other]
        self._reference = aim[: len(rest.skin)]
        areas = vertex_areas(rest.skin, rest.triangles)
        areas[np.setdiff1d(rest.groups["skin"], rest.outer_vertices)] *= _LINING_EMPHASIS
        areas[rest.lip_rings] *= _LIP_EMPHASIS
        self._weights = np.sqrt(areas / (areas @ (self._reference**2).sum(axis=1)))[:, None]
        neighbours = adjacency(rest.quads, len(rest.skin))
        self._edges = sparse.triu(neighbours).nonzero()
        smooth = ~np.isin(rest.groups["skin"], np.append(rest.lip_rings, rest.lid_rings))
        bending = sparse.identity(len(rest.skin)) - normalise_rows(neighbours)
        self._bending = sparse.diags(smooth * 1.0) @ bending
        self._rest_edges = rest.skin[self._edges[0]] - rest.skin[self._edges[1]]
        guesses = [Fibre(**g) for group in self._target.get("fibres", {}).values() for g in group]
        rows = [np.hstack(dataclasses.astuple(fibre)) for fibre in guesses]
        self._guess = np.reshape(rows, (-1, len(_USUAL_CHANGE)))
        self._free = self._target.get("settings", [])

    def solve(self, rng: np.random.Generator) -> list[Muscle]:
        """The muscles that are fitted, from the best of several starts."""
        low, high = (
            np.append((bound - self._guess) / _USUAL_CHANGE, np.full(len(self._free), setting))
            for bound, setting in ((_LOWEST, -90.0), (_HIGHEST, 90.0))
        )
        if not low.size:
            return []
        # The first step is only as long as the start is far from zero.
        first = np.append(np.full(self._guess.size, 0.05), np.ones(len(self._free)))
        starts = [first, *(first + rng.normal(0, 0.4, (_RESTARTS, low.size)))]
        results = [
            least_squares(
                self._residuals, start, self._slopes, (low, high), max_nfev=_STEPS, ftol=1e-3
            )
            for start in np.clip(starts, low + 0.01, high - 0.01)
        ]
        return self._fitted(min(results, key=lambda result: result.cost).x)

    def _fitted(self, unknowns: Floats) -> list[Muscle]:
        changes, settings = np.split(unknowns, [self._guess.size])
        rows = iter((self._guess + changes.reshape(self._guess.shape) * _USUAL_CHANGE).tolist())
        first = self._muscles[self._target["muscles"][0]]
        free = dict(zip(self._free, settings.tolist(), strict=True))
        muscles = {first.name: dataclasses.replace(first, settings={**first.settings, **free})}
        for name, guesses in self._target.get("fibres", {}).items():
            fibres = [_fibre(next(rows)) for _ in guesses]
            if self._target.get("symmetric"):
                fibres += [mirror_fibre(fibre) for fibre in fibres]
            muscle = muscles.get(name, self._muscles[name])
            muscles[name] = dataclasses.replace(muscle, fibres=tuple(fibres))
        return list(muscles.values())

    def _residuals(self, unknowns: Floats) -> Floats:
        muscles = [_bare(muscle) for muscle in self._fitted(unknowns)]
        muscles += [
            mirror_across_head(muscle, self._head)
            for muscle in muscles
            if other_side(muscle.name) in set(self._target["muscles"]) - {muscle.name}
        ]
        pose = dict.fromkeys(self._target["muscles"], 1.0)
        moved = FaceModel(self._head, muscles).displacement(pose)[: len(self._reference)]
        misfit = ((moved - self._reference) * self._weights).ravel()
        peak = _PEAK_WEIGHT * (_peak(moved) / _peak(self._reference) - 1)
        lumps = _LUMP_WEIGHT * (self._bending @ moved * self._weights).ravel()
        change = moved[self._edges[0]] - moved[self._edges[1]]
        lengths = 1 + (change * self._rest_edges).sum(axis=1) / (self._rest_edges**2).sum(axis=1)
        gathering = _GATHER_WEIGHT * np.minimum(lengths - _SHORTEST_EDGE, 0)
        prior = _PRIOR_WEIGHT * self._target.get("trust", 1) * unknowns[: self._guess.size]
        return np.concatenate([misfit, lumps, [peak], gathering, prior])

    def _slopes(self, unknowns: Floats) -> Floats:
        """Differences over a step that is wide enough for a solver in single precision."""
        step, here = 2e-3, self._residuals(unknowns)
        nearby = unknowns + step * np.eye(len(unknowns))
        return np.stack([self._residuals(there) - here for there in nearby], axis=1) / step


def rewritten(text: str, muscle: Muscle) -> str:
    """The preset's text with one muscle's fibres and settings replaced."""
    block = re.search(rf'^\[muscles\."{re.escape(muscle.name)}"\]\n(?:.+\n)+', text, re.MULTILINE)
    if not block:
        raise SystemExit(f"The preset has no table for {muscle.name}.")
    fibres = [
        {key: np.round(value, 2).tolist() for key, value in dataclasses.asdict(fibre).items()}
        for fibre in muscle.fibres
    ]
    settings = {name: round(value, 2) for name, value in muscle.settings.items()}
    lines = re.sub(r"(?ms)^fibres = .*?^\]$", f"fibres = {format_toml(fibres)}", block[0])
    lines = re.sub(r"(?m)^settings = .*$", f"settings = {format_toml(settings)}", lines)
    return text.replace(block[0], lines)


def _bare(muscle: Muscle) -> Muscle:
    """Without the flesh that the references lack, or the fibres would be fitted to undo it."""
    added = ("fold_mm", *SWELLINGS, *LIP_STRETCH) if muscle.kind in USER_KINDS else ()
    kept = {name: value for name, value in muscle.settings.items() if name not in added}
    return dataclasses.replace(muscle, settings=kept)


def _fibre(numbers: list[float]) -> Fibre:
    return Fibre(as_point(numbers[:3]), as_point(numbers[3:6]), *numbers[6:])


def _peak(displacement: Floats) -> float:
    return float(np.sqrt((displacement**2).sum(axis=1).max()))


def main() -> None:
    """Calibrate the shapes that the command line names, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shapes", nargs="*", metavar="SHAPE", help=", ".join(targets()))
    shapes = parser.parse_args().shapes or list(targets())
    if unknown := set(shapes) - set(targets()):
        parser.error(f"there is no shape {unknown.pop()}")
    head, preset = built_in_head(), BUILT_IN_FOLDER / "muscles.toml"
    for shape in shapes:
        muscles = {muscle.name: muscle for muscle in place_muscles(head)}
        for muscle in Calibration(shape).solve(np.random.default_rng(0)):
            write_text(preset, rewritten(read_text(preset), muscle))
            muscles |= {m.name: m for m in (mirror_across_head(muscle, head), muscle)}
        cosine, peak = likeness(FaceModel(head, muscles.values()), shape)
        print(f"{shape:20} cosine {cosine:.3f}, peak travel {peak:.0%}", flush=True)


if __name__ == "__main__":
    main()
