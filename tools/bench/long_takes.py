"""Long inputs, made by repeating short ones."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import soundfile

from ...core.speech.audio import read_audio
from ...core.speech.resampling import resample

MINUTE_SCRIPT = 7 * (
    "[joy] What a fine morning it is! I walked *all* the way along the river. "
    "[surprise] And there, by the bridge, was a boat. [sadness] Nobody had come to meet it. "
)
_RATE_HZ = 48_000


def write_long_recording(data: Path, folder: Path, about_s: float) -> tuple[Path, Path, float]:
    """LJ Speech's lines over and over, in stereo. Gives the sound, its script and its length."""
    takes = sorted(data.glob("audio/LJ*.wav"))
    lines = [resample(read_audio(take), _RATE_HZ).samples for take in takes]
    once = np.concatenate([np.pad(line, (0, _RATE_HZ // 3)) for line in lines])
    repeats = round(about_s * _RATE_HZ / len(once))
    sound, script = folder / "take.wav", folder / "take.txt"
    texts = [take.with_suffix(".txt").read_text("utf-8").strip() for take in takes]
    script.write_text("".join(f"{text}.\n" for text in texts) * repeats, "utf-8")
    with soundfile.SoundFile(sound, "w", _RATE_HZ, 2, "PCM_16") as stereo:
        for _ in range(repeats):
            stereo.write(np.outer(once, (0.9, 0.6)))
    return sound, script, repeats * len(once) / _RATE_HZ
