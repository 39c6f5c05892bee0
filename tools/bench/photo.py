"""Heads from photographs: how near they are to the real scans that were photographed."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from myoface.core.base.arrays import transform_points
from myoface.core.binding.texture_check import turn_over
from myoface.core.face.template import template
from myoface.core.fit.retarget import fit_head
from myoface.core.photo.portrait import cut_portrait
from myoface.core.photo.shape import fit_shape
from myoface.tools.generated.photographs import photograph
from myoface.tools.measures.labelled import labels_in, scan_in
from myoface.tools.measures.likeness import face_forward, measure_gap_mm

from . import Figure, data_folder

_SCANS = ("lee_perry_smith", "james", "humface", "ict_neutral", "dummyhead")
_HELD_OUT = ("demosthenes", "fran")  # Never tune on these. They have no labels.
_UPSIDE_DOWN = "lee_perry_smith"  # Its colour map.
_YAWS_DEG = (0, 35, -35)


def run() -> Iterator[Figure]:
    if (data := data_folder()) is None:
        return
    for folder in (data / "heads" / name for name in _SCANS):
        scan, labels = face_forward(scan_in(folder), labels_in(folder))
        if folder.name == _UPSIDE_DOWN:
            scan = turn_over(scan, 0)
        portraits = [cut_portrait(photograph(scan, yaw_deg)) for yaw_deg in _YAWS_DEG]
        skins = fit_shape(portraits[:1])[0], fit_shape(portraits)[0], template().skin
        one, three, usual = (measure_gap_mm(skin, scan, labels) for skin in skins)
        yield Figure(
            f"{folder.name}: from one photograph (and from three)",
            f"{one:.2f} mm ({three:.2f})",
            f"The template: {usual:.2f} mm",
            "2.5 mm",
        )
    for name in _HELD_OUT:
        scan = scan_in(data / "heads" / name)
        fit = fit_head(scan, np.random.default_rng(0), use_ga=False)
        found = {key: transform_points(fit.to_world, at) for key, at in fit.landmarks.items()}
        scan, labels = face_forward(scan, found)
        skin = fit_shape([cut_portrait(photograph(scan))])[0]
        one, usual = (measure_gap_mm(each, scan, labels) for each in (skin, template().skin))
        yield Figure(
            f"{name}, not tuned on: from one photograph",
            f"{one:.2f} mm",
            f"The template: {usual:.2f} mm",
            "2.5 mm",
        )
