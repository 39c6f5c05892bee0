"""The exact solver: from contractions to the displacement of a head's points."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from ..base.arrays import Floats
from .head import Head
from .muscles.coupling import activations
from .muscles.fibres import Influence, contract, find_influence
from .muscles.jaw import move_tongue, rotate_jaw, slide_jaw
from .muscles.lids import Lids
from .muscles.lips import bite_lip, seal_lips, shape_lips, smooth_through_cage, stretch_lips
from .muscles.muscle import LIP_STRETCH, Muscle

_Active = Sequence[tuple[Muscle, float]]
_SHAPES: Mapping[str, Callable[[Muscle, Head], Floats]] = {
    "lips": shape_lips,
    "tongue": move_tongue,
    "jaw_shift": lambda muscle, _: slide_jaw(muscle),
}
_USUAL_LEVELS = (0.5, 1.0)
"""Shape keys and control bones both ask for each muscle alone at these, so those are kept."""


class FaceModel:
    """A head and its muscles. A muscle's zone is found when it first contracts, and then kept."""

    def __init__(self, head: Head, muscles: Iterable[Muscle]) -> None:
        self.head = head
        self.muscles = tuple(muscles)
        self._lids = (Lids(head, 0), Lids(head, 1))
        self._influences: dict[str, Influence] = {}
        self._shapes: dict[str, Floats] = {}
        self._alone: dict[tuple[str, float], Floats] = {}

    def displacement(self, controls: Mapping[str, float]) -> Floats:
        """(P, 3) for a pose. Controls that this face has no muscle for do nothing."""
        return self.solve({name: float(value) for name, value in activations(controls).items()})

    def solve(self, levels: Mapping[str, float]) -> Floats:
        """(P, 3) for activations as they stand, with no coupling between them."""
        pose = [(name, level) for name, level in levels.items() if level > 0]
        if len(pose) != 1 or pose[0][1] not in _USUAL_LEVELS:
            return self._solve(levels)
        if pose[0] not in self._alone:
            self._alone[pose[0]] = self._solve(levels)
        return self._alone[pose[0]].copy()

    def _solve(self, levels: Mapping[str, float]) -> Floats:
        active = [(m, levels[m.name]) for m in self.muscles if levels.get(m.name, 0.0) > 0]
        moved = self._pull_fibres(active)
        for muscle, level in active:
            if muscle.kind in _SHAPES or any(map(muscle.setting, LIP_STRETCH)):
                moved += level * self._shape(muscle)
        for muscle, level in _select_kinds(active, "jaw"):
            moved += rotate_jaw(muscle, self.head, level, self.head.points + moved)
        moved += self._close_lips(active, moved)
        for lids, side in zip(self._lids, "LR", strict=True):
            own = [(m, level) for m, level in active if moves_lids(m, side)]
            gaze = [levels.get(f"lids follow gaze {way}.{side}", 0.0) for way in ("up", "down")]
            if own or any(gaze):
                moved[lids.points] += lids.displacement(own, *gaze)
        return moved

    def influence(self, muscle: Muscle) -> Influence:
        """The skin that a muscle's fibres hold."""
        if muscle.name not in self._influences:
            self._influences[muscle.name] = find_influence(muscle, self.head)
        return self._influences[muscle.name]

    def _pull_fibres(self, active: _Active) -> Floats:
        pulling = [(muscle, level) for muscle, level in active if muscle.fibres]
        if not pulling:
            return np.zeros_like(self.head.points)
        moved = contract([self.influence(m) for m, _ in pulling], [level for _, level in pulling])
        smooth_through_cage(moved)
        for lids in self._lids:
            lids.slide(moved)
        return moved

    def _shape(self, muscle: Muscle) -> Floats:
        """The part of a muscle's full displacement that comes in proportion to its contraction."""
        if muscle.name not in self._shapes:
            self._shapes[muscle.name] = _SHAPES.get(muscle.kind, stretch_lips)(muscle, self.head)
        return self._shapes[muscle.name]

    def _close_lips(self, active: _Active, moved: Floats) -> Floats:
        """What the seal and the bite add. The seal overrules the bite."""
        added, free = np.zeros_like(moved), 1.0
        for muscle, level in _select_kinds(active, "seal"):
            sealed = min(level * muscle.strength, 1.0)
            closing = seal_lips(muscle, self.head, moved, muscle.setting("upper_share"))
            added += free * sealed * closing
            free *= 1 - sealed
        for muscle, level in _select_kinds(active, "bite"):
            added += free * min(level * muscle.strength, 1.0) * bite_lip(muscle, self.head, moved)
        return added


def moves_lids(muscle: Muscle, side: str) -> bool:
    """Whether a muscle turns the lids of the eye on side "L" or "R"."""
    turns = muscle.kind == "blink" or muscle.setting("upper_lid") or muscle.setting("lower_lid")
    return bool(turns) and (muscle.origin[0] > 0) == (side == "L")


def _select_kinds(active: _Active, *kinds: str) -> _Active:
    return [(muscle, level) for muscle, level in active if muscle.kind in kinds]
