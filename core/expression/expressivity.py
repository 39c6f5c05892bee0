"""Greta's six dimensions of how a movement is made (Bevacqua and others, section 4.1).

The paper gives both directions for temporal extent. Here higher is quicker.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

from ..base.errors import MyofaceError, require_range
from ..base.names import describe_unknown


@dataclass(frozen=True)
class Expressivity:
    """Each runs from -1 to 1, and 0 is an ordinary speaker."""

    overall_activity: float = 0.0
    """How many of the optional signals are made, and how restless the head is."""
    spatial_extent: float = 0.0
    """How large movements are."""
    temporal_extent: float = 0.0
    """Higher is quicker."""
    fluidity: float = 0.0
    """How readily one movement runs into the next."""
    power: float = 0.0
    """How hard a movement strikes and overshoots."""
    repetitivity: float = 0.0
    """How often nods and shakes repeat."""

    def __post_init__(self) -> None:
        for name in DIMENSIONS:
            require_range(name, getattr(self, name), -1, 1)

    def override(self, values: Mapping[str, float]) -> Expressivity:
        """This with the values that a tag or a user sets."""
        for name in values.keys() - set(DIMENSIONS):
            raise MyofaceError(describe_unknown("expressivity", name, DIMENSIONS))
        return replace(self, **values) if values else self

    @property
    def size(self) -> float:
        """The factor on amplitudes."""
        return 1.6**self.spatial_extent

    @property
    def slowness(self) -> float:
        """The factor on durations."""
        return 1.6**-self.temporal_extent

    @property
    def attack(self) -> float:
        """The factor on the time that a movement takes to strike."""
        return self.slowness * 1.4**-self.power

    @property
    def smoothness(self) -> float:
        """The factor on the gaps that are bridged, and on the rounding of corners."""
        return 2.0**self.fluidity

    @property
    def liveliness(self) -> float:
        """The factor on the chance of an optional signal: 0 at the lowest activity."""
        return 1.0 + self.overall_activity


DIMENSIONS = tuple(field.name for field in fields(Expressivity))
