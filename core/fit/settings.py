"""The numbers in `presets/fit.toml`."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..presets import Table, from_preset


@dataclass(frozen=True)
class PriorSettings:
    """How much heads differ."""

    modes: int
    lopsidedness: float
    warps_mm: tuple[tuple[float, float], ...]
    spreads: tuple[tuple[re.Pattern[str], float], ...]


@dataclass(frozen=True)
class SearchSettings:
    """Which sizes of face are looked for, and what counts as one."""

    area_mm2: tuple[float, float]
    scale_step: float
    sure: float
    least: float
    faint: float


@dataclass(frozen=True)
class GeneticSettings:
    """The genetic algorithm's size and rates."""

    population: int
    generations: int
    bits: int
    cube_mm: float
    crossover_points: int
    mutation: tuple[float, float]


@dataclass(frozen=True)
class Settings:
    """All of the preset."""

    prior: PriorSettings
    search: SearchSettings
    genetic: GeneticSettings


@from_preset("fit")
def settings(table: Table) -> Settings:
    """The preset, checked."""
    prior, search, genetic = table["prior"], table["search"], table["genetic"]
    return Settings(
        PriorSettings(
            modes=int(_within(prior["modes"], 30, 400)),
            lopsidedness=_within(prior["lopsidedness"], 0, 1),
            warps_mm=tuple(_pair(warp, 0.01, 500) for warp in prior["warps_mm"]),
            spreads=tuple(
                (_pattern(text), _within(spread, 0, 10))
                for text, spread in prior["spreads"].items()
            ),
        ),
        SearchSettings(
            area_mm2=_pair(sorted(search["area_mm2"]), 1e3, 1e8),
            scale_step=_within(search["scale_step"], 1.05, 2),
            sure=_within(search["sure"], 0, 1),
            least=_within(search["least"], 0, 1),
            faint=_within(search["faint"], 0, 1),
        ),
        GeneticSettings(
            population=int(_within(genetic["population"], 4, 2000)),
            generations=int(_within(genetic["generations"], 1, 100_000)),
            bits=int(_within(genetic["bits"], 2, 16)),
            cube_mm=_within(genetic["cube_mm"], 0.1, 50),
            crossover_points=int(_within(genetic["crossover_points"], 1, 50)),
            mutation=_pair(genetic["mutation"], 0, 1),
        ),
    )


def _within(value: float, low: float, high: float) -> float:
    if not low <= value <= high:
        raise ValueError(f"{value} is not between {low:g} and {high:g}")
    return float(value)


def _pair(values: list[float], low: float, high: float) -> tuple[float, float]:
    first, second = values
    return _within(first, low, high), _within(second, low, high)


def _pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except re.error as error:
        raise ValueError(f"{text!r} is not a regular expression") from error
