"""Own mode on the sample characters, with no clicks: what the rig's own trial measures."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from myoface.core.base.errors import MyofaceError
from myoface.core.fit.scan import Hints, Scan
from myoface.core.own_mesh.roles.labels import Labels
from myoface.core.rigging import RigOptions, plan_rig
from myoface.scene.io.blendfile import new_blend
from myoface.scene.io.importing import HEAD_SUFFIXES, import_head
from myoface.scene.skin.sources import read_sources

from . import Figure, data_folder

_FOLDERS = ("characters/*", "heads/ict_neutral", "heads/full_body")
_TARGET = "lips 8 mm or more, upper teeth under 1.5 mm, 90% hidden"


def run() -> Iterator[Figure]:
    for path in _list_files():
        new_blend()
        scan, options = read_sources(import_head(path), RigOptions(mode="own"))
        unnamed = _measure(replace(scan, hints=Hints()), replace(options, labels=Labels()))
        yield Figure(path.name, _measure(scan, options), f"by shape alone: {unnamed}", _TARGET)


def _list_files() -> list[Path]:
    data = data_folder()
    found = (
        [path for folder in _FOLDERS for path in sorted(data.glob(f"{folder}/*"))] if data else []
    )
    return [path for path in found if path.suffix.lower() in HEAD_SUFFIXES]


def _measure(scan: Scan, options: RigOptions) -> str:
    try:
        plan = plan_rig(scan, options)
    except MyofaceError:
        return "refused"
    mouth, hidden = plan.trial.mouth, min(eye.hidden for eye in plan.trial.eyes)
    teeth = "not seen" if mouth.upper_teeth_mm is None else f"{mouth.upper_teeth_mm:.1f} mm"
    return (
        f"lips {mouth.lips_part_mm:.1f} mm, upper teeth {teeth}, {hidden:.0%} hidden, "
        f"{len(plan.trial.faults)} faults, confidence {plan.fit.confidence:.2f}"
    )
