"""What would keep a bake from being seen, though its keys are written."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.base.errors import MyofaceError
from ..access import animation_of, key_blocks, mesh_of
from ..animation.layers import GENERATED, find_layer, unmask_layer
from ..animation.puppet import Puppet
from ..rig.muscle_empties import muscle_names
from ..rig.rig import rig_of

_MOST_NAMED = 4


def check_shape_keys(face: Puppet) -> list[str]:
    """Warn of keys that are pinned, muted or missing. With none of them left, refuse."""
    skin, rig, warnings = face.skin, rig_of(face.owner), []
    if not mesh_of(skin).shape_keys:  # A face of bones.
        return []
    blocks = key_blocks(skin)
    wanted = muscle_names(rig) if rig else []
    if missing := [name for name in wanted if name not in blocks]:
        problem = (
            f"these shape keys of {skin.name!r} were renamed or deleted, so they cannot move: "
            f"{_name_some(missing)}. Give them their names back, or Retarget again."
        )
        if len(missing) == len(wanted):
            raise MyofaceError(problem)
        warnings.append(problem)
    if skin.show_only_shape_key:
        warnings.append(
            f"{skin.name!r} is pinned to one shape key, so no motion is seen. "
            "Release the pin (Shape Key Lock) under its list of shape keys."
        )
    if muted := [
        block.name for block in blocks[1:] if block.mute and (block.name in wanted or not rig)
    ]:
        warnings.append(
            f"these shape keys of {skin.name!r} are muted, and do not move: {_name_some(muted)}."
        )
    return warnings


def check_layers(face: Puppet) -> list[str]:
    """Warn if the user's animation hides ours, where that cannot be mended."""
    warnings = []
    for block in filter(None, (face.owner, mesh_of(face.skin).shape_keys)):
        layer = find_layer(block, GENERATED)
        if layer is None or not layer.is_strip:
            continue
        animation = animation_of(block)
        track = next(track for track in animation.nla_tracks if layer.player in track.strips[:])
        is_outshone = not track.is_solo and any(other.is_solo for other in animation.nla_tracks)
        if not animation.use_nla or track.mute or layer.player.mute or is_outshone:
            warnings.append(
                f"the NLA track {track.name!r} of {block.name!r} is muted, so it is not seen."
            )
        elif not unmask_layer(block, GENERATED):
            warnings.append(
                f"the action of {block.name!r} replaces the generated motion. "
                "In the NLA editor, set its blending to Combine."
            )
    return warnings


def _name_some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
