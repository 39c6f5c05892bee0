"""References to data-blocks that may be kept while the user undoes, renames or deletes.

An undo frees and re-reads data-blocks, after which a Python object that wrapped one is invalid.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import bpy


@dataclass(frozen=True)
class Reference:
    session_uid: int
    """Blender keeps it through undo and renaming, and never gives it to another data-block."""
    name: str
    """What the data-block was called, for messages."""

    def find(self) -> Any:
        """The object, scene, text, action or sound, or None if it is gone."""
        data = bpy.data
        for blocks in (data.objects, data.scenes, data.texts, data.actions, data.sounds):
            for block in blocks:
                if block.session_uid == self.session_uid:
                    # An object that the user deletes lives on while anything points at it.
                    deleted = isinstance(block, bpy.types.Object) and not block.users_collection
                    return None if deleted else block
        return None


def refer_to(*blocks: bpy.types.ID) -> tuple[Reference, ...]:
    return tuple(Reference(block.session_uid, block.name) for block in blocks)
