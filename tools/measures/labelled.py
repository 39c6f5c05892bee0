"""Real heads with their labelled landmarks, and how far a fit is from such labels."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.base.arrays import Floats, transform_points
from ...core.face.template import template
from ...core.fit.landmark_file import read_landmarks
from ...core.fit.result import Fit
from ...core.fit.scan import Scan
from ...scene.io.blendfile import new_blend
from ...scene.io.importing import HEAD_SUFFIXES, import_head
from ...scene.skin.scan import read_scan

Labels = Mapping[str, Floats]
"""World positions of landmarks."""

SCORED = (
    *("eye_outer_l", "eye_outer_r", "eye_inner_l", "eye_inner_r"),
    *("mouth_corner_l", "mouth_corner_r", "nose_tip"),
)
"""The landmarks that everyone defines alike."""

_MIRRORED = [1, 0, 3, 2, 5, 4, 6]
_EYE_SPAN_MM = 90.0


def scan_in(folder: Path) -> Scan:
    """The head in a folder, imported into an empty scene."""
    new_blend()
    return read_scan(import_head(max(p for p in folder.iterdir() if p.suffix in HEAD_SUFFIXES)))


def labels_in(folder: Path) -> Labels:
    """Empty if the head has none."""
    file = folder / "landmarks.json"
    found = read_landmarks(file) if file.exists() else {}
    return {name: np.array(point) for name, point in found.items()}


def is_published(folder: Path) -> bool:
    """Whether a labelled head's landmarks came with it, instead of being model-labelled."""
    source = json.loads((folder / "landmarks.json").read_text(encoding="utf-8"))["source"]
    return bool(source.startswith("published"))


def moved(matrix: Floats, scan: Scan, labels: Labels) -> tuple[Scan, Labels]:
    """A head and its labels under a 4 x 4 matrix."""
    placed = {name: transform_points(matrix, point) for name, point in labels.items()}
    return replace(scan, vertices=transform_points(matrix, scan.vertices)), placed


def landmark_error_mm(fit: Fit, labels: Labels, step: str | None = None) -> float:
    """The mean over `SCORED`, on a head whose outer eye corners are 90 mm apart."""
    return float(np.linalg.norm(landmark_misses_mm(fit, labels, step), axis=1).mean())


def landmark_misses_mm(fit: Fit, labels: Labels, step: str | None = None) -> Floats:
    """(7, 3) from each label to the fit's point, on such a head and along head space's axes."""
    skin = fit.steps[step] if step else fit.on_scan
    wanted = transform_points(np.linalg.inv(fit.to_world), np.array([labels[n] for n in SCORED]))
    found = skin[[template().landmarks[name] for name in SCORED]]
    return (found - wanted) * _EYE_SPAN_MM / np.linalg.norm(wanted[0] - wanted[1])


def leave_one_out_mm(misses_mm: Floats) -> Floats:
    """(H,) each head's error, once the landmarks' offsets are calibrated on the other heads alone.

    `misses_mm` is (H, 7, 3). Left and right share an offset, as they do in the fit.
    """
    others = (misses_mm.sum(axis=0) - misses_mm) / (len(misses_mm) - 1)
    offsets = (others + others[:, _MIRRORED] * [-1, 1, 1]) / 2
    return np.linalg.norm(misses_mm - offsets, axis=2).mean(axis=1)
