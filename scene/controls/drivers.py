"""Drivers whose expressions are simple, so that Blender runs them with scripts off."""

from __future__ import annotations

from string import ascii_letters
from typing import Any

import bpy

from ...core.base.errors import MyofaceError

_MAX_EXPRESSION = 255
"""Blender cuts longer ones short."""


class Variables:
    """What one driver reads. Each gets a name of one letter, as expressions must be short."""

    def __init__(self) -> None:
        self._names: dict[tuple[bpy.types.ID, str, str], str] = {}

    def read(self, block: bpy.types.ID, path: str) -> str:
        """The name of the variable that holds a property."""
        return self._name((block, path, ""))

    def read_key(self, key: bpy.types.ShapeKey) -> str:
        return self.read(key.id_data, key.path_from_id("value"))

    def read_x_rotation(self, bone: bpy.types.PoseBone) -> str:
        """The variable that holds a bone's own turn about x, after its constraints."""
        return self._name((bone.id_data, "", bone.name))

    def drive(self, owner: Any, path: str, expression: str, index: int = -1) -> None:
        """Drive a property by an expression of these variables, in place of any driver it has."""
        if len(expression) > _MAX_EXPRESSION:
            raise MyofaceError(
                f"too many controls act on {owner.name!r} for one driver. Use fewer in the presets."
            )
        curve = owner.driver_add(path, index)
        # A new curve maps the driver's value through two keys, which only costs time.
        curve.keyframe_points.clear()
        driver = curve.driver
        for variable in list(driver.variables):
            driver.variables.remove(variable)
        for (block, data_path, bone), name in self._names.items():
            variable = driver.variables.new()
            variable.name, variable.type = name, "TRANSFORMS" if bone else "SINGLE_PROP"
            target = variable.targets[0]
            if bone:
                target.id, target.bone_target = block, bone
                target.transform_type, target.transform_space = "ROT_X", "LOCAL_SPACE"
            else:
                target.id_type = block.id_type
                target.id, target.data_path = block, data_path
        driver.type, driver.expression = "SCRIPTED", expression

    def _name(self, source: tuple[bpy.types.ID, str, str]) -> str:
        return self._names.setdefault(source, ascii_letters[len(self._names)])
