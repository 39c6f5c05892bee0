"""Whatever a user hands to Bake becomes a performance, ready to lie on frames."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import numpy as np

from .appraisal.appraisal import appraise
from .appraisal.display import direct_character
from .appraisal.personality import named_personality
from .appraisal.reading.scenario_file import read_scenario
from .base.files import require_file
from .base.progress import Progress, silent
from .exchange.fap import read_fap
from .exchange.livelink import read_live_link
from .face.solver import FaceModel
from .perform import Direction, perform
from .performance.performance import Performance
from .script.reading import read_script
from .script.script import Script
from .speech.audio import AUDIO_SUFFIXES, read_audio
from .speech.timed_speech import delay
from .speech.timing import TIMING_SUFFIXES


@dataclass(frozen=True)
class Brief:
    """What to perform, and how."""

    source: Path | Script | None
    """A script, scenario, recording, timing file, FAP file or Live Link take."""
    direction: Direction
    scenario: Path | None = None
    """Its emotions run under the source, whose own affects override them."""
    personality: str | None = None
    """Replaces a scenario's own."""

    @property
    def suffix(self) -> str:
        return self.source.suffix.lower() if isinstance(self.source, Path) else ""

    @property
    def recording(self) -> Path | None:
        """The user's own sound file, if there is one."""
        is_sound = isinstance(self.source, Path) and self.suffix in AUDIO_SUFFIXES
        return cast(Path, self.source) if is_sound else self.direction.audio


def perform_brief(
    brief: Brief, model: FaceModel | None = None, progress: Progress = silent
) -> Performance:
    """`model` is the face that FAP units are measured on; by default, the built-in one."""
    source, scenario = brief.source, brief.scenario
    direction = dataclasses.replace(brief.direction, audio=brief.recording)
    script = source if isinstance(source, Script) else None
    if isinstance(source, Path):
        require_file(source)
        if brief.suffix in (".fap", ".csv"):
            return _read_take(source, direction.audio, model)
        if brief.suffix == ".toml":
            scenario = source
        elif brief.suffix in TIMING_SUFFIXES and brief.suffix != ".xml":
            direction = dataclasses.replace(direction, timing=source)
        elif brief.suffix not in AUDIO_SUFFIXES:
            script = read_script(source)
    if scenario is None:
        return perform(script, direction, progress)
    story = read_scenario(scenario)
    if brief.personality is not None:
        story = story.lived_by(named_personality(brief.personality))
    track, lines = direct_character(appraise(story, np.random.default_rng(direction.seed)))
    if not (script or direction.audio or direction.timing):
        script = lines
    performance = perform(script, dataclasses.replace(direction, background=track), progress)
    return dataclasses.replace(performance, warnings=(*story.warnings, *performance.warnings))


def _read_take(path: Path, recording: Path | None, model: FaceModel | None) -> Performance:
    take = read_live_link(path) if path.suffix.lower() == ".csv" else read_fap(path, model)
    return dataclasses.replace(take, audio=read_audio(recording)) if recording else take


def snap_sound_to_frame(performance: Performance, fps: float) -> Performance:
    """Delay everything by less than a frame, so that the sound starts on one, as strips must."""
    start_s = math.ceil(performance.audio_start_s * fps - 1e-6) / fps
    delay_s = start_s - performance.audio_start_s

    return dataclasses.replace(
        performance,
        times_s=performance.times_s + delay_s,
        words=tuple(delay(word, delay_s) for word in performance.words),
        phones=tuple(delay(phone, delay_s) for phone in performance.phones),
        markers=tuple(delay(marker, delay_s) for marker in performance.markers),
        audio_start_s=start_s,
    )
