"""The numbers in `presets/capture.toml`, which says what each means."""

from __future__ import annotations

from dataclasses import dataclass

from ..base.presets import Table, finite, from_preset, require_known, within
from ..face.controls import CONTRACTIONS, sides


@dataclass(frozen=True)
class EyeSettings:
    open_percentile: float
    least_blink: float
    longest_blink_s: float
    iris_shows: float
    lid_jitter: float
    gaze_jitter_deg: float
    closing: tuple[float, float]
    widening: tuple[float, float]
    wink: tuple[float, float]


@dataclass(frozen=True)
class CaptureSettings:
    calm_s: float
    jitter_mm: float
    level_jitter: float
    head_jitter_deg: float
    covered: float
    rest_after_s: float
    rest_percentile: float
    brow_percentile: float
    shut_gap_mm: float
    cheek_share: float
    effort_share: float
    asymmetry_cost_mm: float
    weights: dict[str, float]
    gains: dict[str, float]
    mouth_costs_mm: dict[str, float]
    brow_costs_mm: dict[str, float]
    eyes: EyeSettings


@from_preset("capture")
def settings(table: Table) -> CaptureSettings:
    eyes = {
        name: (finite(value[0]), finite(value[1])) if isinstance(value, list) else _positive(value)
        for name, value in table["eyes"].items()
    }
    tables = {
        name: {key: _positive(value) for key, value in table[name].items()}
        for name in ("weights", "gains", "mouth_costs_mm", "brow_costs_mm")
    }
    muscles = (*tables["mouth_costs_mm"], *tables["brow_costs_mm"])
    require_known("muscle", (side for name in muscles for side in sides(name)), CONTRACTIONS)
    numbers: Table = {name: _positive(value) for name, value in table["face"].items()}
    return CaptureSettings(**numbers, **tables, eyes=EyeSettings(**eyes))  # type: ignore[arg-type]


def _positive(value: float) -> float:
    return within(value, 1e-6, 100)
