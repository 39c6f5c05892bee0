"""Speech whose words have known times, and the same as a hard recording would have it."""

from __future__ import annotations

import hashlib
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter, resample_poly

from ...core.base.arrays import Bools, Floats
from ...core.models.model import default_folder
from ...core.speech.align.recording import hear
from ...core.speech.timed_speech import Audio, Speech, Token, Utterance
from ...core.speech.tts import neural
from ...core.speech.tts.voices import open_voice

ONSET_S = 0.06

_CACHE = Path(__file__).parents[2] / ".cache" / "takes"
_MARGIN_S = 0.3


@dataclass(frozen=True)
class Take:
    audio: Audio
    utterance: Utterance
    onsets_s: Floats
    """Of each token."""

    def hear(self) -> Speech:
        return hear(self.audio, self.utterance)

    def onsets_found(self, speech: Speech) -> Bools:
        starts_s = np.array([word.start_s for word in speech.words])
        return np.abs(starts_s - self.onsets_s) <= ONSET_S + 1e-4

    def with_samples(self, samples: Floats) -> Take:
        return replace(self, audio=Audio(samples.astype(np.float32), self.audio.rate_hz))


def natural_takes() -> dict[str, list[Take]]:
    """By language. Kokoro must have been downloaded, and its durations give the times."""
    table = tomllib.loads(Path(__file__).with_name("sentences.toml").read_text("utf-8"))
    return {language: [_speak(language, *row) for row in rows] for language, rows in table.items()}


def under(take: Take, bed: Floats, down_db: float) -> Take:
    """With a sound so far below the power of the speech, its pauses left out."""
    samples, hop = take.audio.samples, take.audio.rate_hz // 50
    power = samples[: len(samples) // hop * hop].reshape(-1, hop).var(axis=1)
    level = np.sqrt(power[power > 1e-3 * power.max()].mean())
    return take.with_samples(samples + bed / bed.std() * level * 10 ** (-down_db / 20))


def in_noise(take: Take, random: np.random.Generator, down_db: float = 5.0) -> Take:
    return under(take, random.normal(size=len(take.audio.samples)), down_db)


def over_music(take: Take, random: np.random.Generator, down_db: float = 10.0) -> Take:
    """A tune and a bass line of plucked notes, and a drum."""
    count, rate_hz = len(take.audio.samples), take.audio.rate_hz
    time_s, bed = np.arange(rate_hz) / rate_hz, np.zeros(count + rate_hz)
    partials = np.arange(1, 8)[:, None]
    for beat, start in enumerate(range(0, count, round(0.28 * rate_hz))):
        for lowest_hz in (294, 98)[: 2 - beat % 2]:
            pitch_hz = lowest_hz * 2 ** (random.choice([0, 3, 5, 7, 10, 12]) / 12)
            waves = np.sin(2 * np.pi * pitch_hz * partials * time_s) / partials
            bed[start : start + rate_hz] += (waves * np.exp(-(3 + partials) * time_s)).sum(axis=0)
        bed[start : start + rate_hz] += 0.4 * random.normal(size=rate_hz) * np.exp(-50 * time_s)
    return under(take, bed[:count], down_db)


def higher(take: Take, percent: int = 150) -> Take:
    """As a cartoon's voice is made: by playing it faster."""
    faster = take.with_samples(resample_poly(take.audio.samples, 100, percent))
    return replace(faster, onsets_s=take.onsets_s * 100 / percent)


def whispered(take: Take, random: np.random.Generator) -> Take:
    """Noise through each frame's linear predictor, which keeps the formants and loses the voice."""
    width, order = take.audio.rate_hz // 40, take.audio.rate_hz // 1000 + 2
    bright = np.pad(lfilter([1, -0.95], 1, take.audio.samples), (0, width))
    noise, window, whisper = random.normal(size=len(bright)), np.hanning(width), 0 * bright
    for own in (slice(at, at + width) for at in range(0, len(bright) - width, width // 4)):
        frame = bright[own] * window
        lags = np.correlate(frame, frame, "full")[width - 1 : width + order]
        lags[0] += 1e-4 * lags[0] + 1e-12
        predictor = solve_toeplitz(lags[:-1], lags[1:])
        gain = np.sqrt(lags[0] - predictor @ lags[1:])
        whisper[own] += lfilter([gain], [1, *-predictor], noise[own]) * window
    return take.with_samples(whisper / np.abs(whisper).max())


def _speak(language: str, voice: str, script: str, reading: str = "") -> Take:
    def utterance(text: str) -> Utterance:
        return Utterance(tuple(map(Token, text.split())), language)

    said = reading or script
    path = _CACHE / f"{hashlib.sha256(f'{voice} {said}'.encode()).hexdigest()[:16]}.npz"
    if not path.exists():
        network = open_voice(voice, default_folder(), online=False)
        network.language = language
        speech = neural.speak(utterance(said), network)
        assert speech.audio
        path.parent.mkdir(parents=True, exist_ok=True)
        onsets_s = [word.start_s for word in speech.words]
        np.savez(path, samples=speech.audio.samples, rate_hz=network.rate_hz, onsets_s=onsets_s)
    with np.load(path) as saved:
        rate_hz = int(saved["rate_hz"])
        audio = Audio(np.pad(saved["samples"], round(_MARGIN_S * rate_hz)), rate_hz)
        return Take(audio, utterance(script), saved["onsets_s"] + _MARGIN_S)
