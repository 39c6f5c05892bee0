"""Looking back at a rig's fit: where it put the head, and where it missed the scan."""

from __future__ import annotations

import numpy as np

from ...core.base.arrays import Floats
from ..access import mesh_of
from ..meshes import set_point_attribute
from .rig import ERROR_MAP, Rig
from .stored import read_binding, unpack_arrays

_ERRORS_MM = (0.0, 1.0, 3.0)
_COLOURS = np.array([[0.05, 0.15, 0.6, 1.0], [0.9, 0.8, 0.05, 1.0], [0.9, 0.02, 0.02, 1.0]])


def read_fit_pose(rig: Rig) -> Floats:
    """(4, 4) from head space to the world, wherever the source has been moved since."""
    to_source = unpack_arrays(rig.record["fit"]["arrays"])["to_source"]
    return np.array(rig.sources[0].matrix_world) @ to_source


def show_error_map(rig: Rig, shown: bool) -> None:
    """Add or remove the skin's colours: blue on the scan, yellow at 1 mm, red from 3 mm."""
    colours = mesh_of(rig.skin).color_attributes
    if ERROR_MAP in colours:
        colours.remove(colours[ERROR_MAP])
    if shown:
        error_mm = unpack_arrays(rig.record["fit"]["arrays"])["error_mm"]
        on_skin = read_binding(rig.skin)[0][:, : len(error_mm)] @ error_mm
        ramp = [np.interp(on_skin, _ERRORS_MM, channel) for channel in _COLOURS.T]
        set_point_attribute(mesh_of(rig.skin), ERROR_MAP, np.stack(ramp, axis=1))
        colours.active_color_name = ERROR_MAP
