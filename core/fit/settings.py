"""The numbers in `presets/fit.toml`."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..base.presets import Table, from_preset, within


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
            modes=int(within(prior["modes"], 30, 400)),
            lopsidedness=within(prior["lopsidedness"], 0, 1),
            warps_mm=tuple(_read_pair(warp, 0.01, 500) for warp in prior["warps_mm"]),
            spreads=tuple(
                (_compile_pattern(text), within(spread, 0, 10))
                for text, spread in prior["spreads"].items()
            ),
        ),
        SearchSettings(
            area_mm2=_read_pair(sorted(search["area_mm2"]), 1e3, 1e8),
            scale_step=within(search["scale_step"], 1.05, 2),
            sure=within(search["sure"], 0, 1),
            least=within(search["least"], 0, 1),
            faint=within(search["faint"], 0, 1),
        ),
        GeneticSettings(
            population=int(within(genetic["population"], 4, 2000)),
            generations=int(within(genetic["generations"], 1, 100_000)),
            bits=int(within(genetic["bits"], 2, 16)),
            cube_mm=within(genetic["cube_mm"], 0.1, 50),
            crossover_points=int(within(genetic["crossover_points"], 1, 50)),
            mutation=_read_pair(genetic["mutation"], 0, 1),
        ),
    )


def _read_pair(values: list[float], low: float, high: float) -> tuple[float, float]:
    first, second = values
    return within(first, low, high), within(second, low, high)


def _compile_pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except re.error as error:
        raise ValueError(f"{text!r} is not a regular expression") from error
