"""A property's value on many frames, from its curves, NLA strips and driver."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ...core.exchange.models.transforms import Transforms, to_euler
from ..access import animation_of
from ..compat import played_fcurves
from ..sliders.nla import blend_of, find_curves, sample
from .expressions import NotInCurvesError, calculate

_NAME = r'\["(?:[^"\\]|\\.)*"\]'
_KEY_VALUE = re.compile(rf"(key_blocks{_NAME})\.value")
_CHANNEL = re.compile(
    rf"(?:pose\.bones{_NAME}\.|delta_)?(location|rotation_euler|rotation_quaternion|scale)"
)
_CUSTOM = re.compile(rf"(pose\.bones{_NAME})?({_NAME})")
_INDEXED = re.compile(r"(.*?)(?:\[(\d+)\])?", re.DOTALL)
_SETTINGS = re.compile(r"constraints\[|^eval_time|(rotation_mode|\.mute|\.slider_m(in|ax))$")
"""What is read here only once, and so must not be animated."""


@dataclass(frozen=True)
class _Animation:
    keyed: set[tuple[str, int]]
    drivers: dict[tuple[str, int], bpy.types.FCurve]


class Properties:
    """Each is worked out once, when it is first asked for."""

    def __init__(
        self, frames: Floats, read_bone: Callable[[bpy.types.PoseBone], Transforms]
    ) -> None:
        """`read_bone` gives a bone's own transforms after its constraints, for drivers."""
        self._frames, self._read_bone = frames, read_bone
        self._animations: dict[bpy.types.ID, _Animation] = {}
        self._known: dict[tuple[bpy.types.ID, str, int], Floats | None] = {}

    def read(self, block: bpy.types.ID, path: str, index: int = 0) -> Floats:
        key = block, path, index
        if key not in self._known:
            self._known[key] = None
            self._known[key] = self._work_out(*key)
        if (values := self._known[key]) is None:
            raise NotInCurvesError(f"{path} depends on itself")
        return values

    def read_vector(self, holder: Any, name: str) -> Floats:
        """(frames, size) of an object's or a bone's channel."""
        block, path = holder.id_data, holder.path_from_id(name)
        size = len(getattr(holder, name))
        return np.column_stack([self.read(block, path, index) for index in range(size)])

    def _work_out(self, block: bpy.types.ID, path: str, index: int) -> Floats:
        if block not in self._animations:
            self._animations[block] = _list_animation(block)
        animation, now = self._animations[block], _read_now(block, path, index)
        if driver := animation.drivers.get((path, index)):
            values = self._drive(driver)
        elif (path, index) in animation.keyed and find_curves(block, path, index):
            values = self._play(block, path, index)
        else:
            return np.full(len(self._frames), now)
        # Blender stores each in single precision, and drivers have thresholds.
        values = np.clip(values, *_find_limits(block, path)).astype(np.float32)
        return np.broadcast_to(values.astype(float), len(self._frames))

    def _play(self, block: bpy.types.ID, path: str, index: int) -> Floats:
        is_quaternion = path.endswith("rotation_quaternion")
        if is_quaternion and any(
            blend_of(p) == "COMBINE" for p, _ in find_curves(block, path, index)
        ):
            raise NotInCurvesError("layers of quaternions are combined")
        is_factor = path.endswith("scale") or (is_quaternion and index == 0)
        return sample(block, path, self._frames, index, is_factor)

    def _drive(self, curve: bpy.types.FCurve) -> Floats:
        driver = curve.driver
        is_simple = driver.type == "SCRIPTED" and driver.is_simple_expression
        if not (is_simple and driver.is_valid and _is_identity(curve)):
            raise NotInCurvesError(f"the driver of {curve.data_path}")
        variables = {each.name: self._read_variable(each) for each in driver.variables}
        return calculate(driver.expression, variables)

    def _read_variable(self, variable: bpy.types.DriverVariable) -> Floats:
        target: Any = variable.targets[0]
        if variable.type == "SINGLE_PROP" and target.id:
            path, index = _INDEXED.fullmatch(target.data_path).groups()
            return self.read(target.id, path, int(index or 0))
        pose = getattr(target.id, "pose", None)
        bone = pose and pose.bones.get(target.bone_target)
        reading = variable.type, target.transform_type, target.transform_space, target.rotation_mode
        is_euler = bone and len(bone.rotation_mode) == len("XYZ")
        if is_euler and reading == ("TRANSFORMS", "ROT_X", "LOCAL_SPACE", "AUTO"):
            return to_euler(self._read_bone(bone).rotation, bone.rotation_mode)[:, 0]
        raise NotInCurvesError(f"the driver's variable {variable.name}")


def _list_animation(block: bpy.types.ID) -> _Animation:
    animation = animation_of(block)
    if animation is None:
        return _Animation(set(), {})
    strips = [strip for track in animation.nla_tracks for strip in track.strips]
    if animation.use_tweak_mode or any(s.type != "CLIP" or s.modifiers for s in strips):
        raise NotInCurvesError(f"the NLA of {block.name}")
    keyed = {(curve.data_path, curve.array_index) for curve in played_fcurves(block)}
    drivers = {(c.data_path, c.array_index): c for c in animation.drivers if not c.mute}
    if any(_SETTINGS.search(path) for path, _ in (*keyed, *drivers)):
        raise NotInCurvesError(f"a setting of {block.name} is animated")
    return _Animation(keyed, drivers)


def _is_identity(curve: bpy.types.FCurve) -> bool:
    """Whether a driver's curve passes its value on as it is, as a new one's generator does."""
    modifiers: Any = curve.modifiers
    return not curve.keyframe_points and all(
        (each.type, getattr(each, "mode", "")) == ("GENERATOR", "POLYNOMIAL")
        and each.coefficients[:] == (0, 1)
        and not each.use_additive
        for each in modifiers
    )


def _read_now(block: bpy.types.ID, path: str, index: int) -> float:
    """Only of what animation alone sets. A matrix or a size is itself the result of evaluating."""
    try:
        value: Any = block.path_resolve(path)
    except ValueError as error:
        raise NotInCurvesError(path) from error
    if _CHANNEL.fullmatch(path):
        return float(value[index])
    if isinstance(value, float) and (_KEY_VALUE.fullmatch(path) or _CUSTOM.fullmatch(path)):
        return value
    raise NotInCurvesError(path)


def _find_limits(block: bpy.types.ID, path: str) -> tuple[float, float]:
    if found := _KEY_VALUE.fullmatch(path):
        key: Any = block.path_resolve(found[1])
        return key.slider_min, key.slider_max
    if found := _CUSTOM.fullmatch(path):
        holder: Any = block.path_resolve(found[1]) if found[1] else block
        rules = holder.id_properties_ui(bpy.utils.unescape_identifier(found[2][2:-2])).as_dict()
        return rules["min"], rules["max"]
    return -np.inf, np.inf
