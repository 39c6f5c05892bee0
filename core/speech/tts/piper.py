"""A Piper voice's network, run so that it also says how long each symbol lasts."""

from __future__ import annotations

import functools
import json
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import MyofaceError
from ...base.files import read_bytes, read_text, reading
from ...models.onnx import open_session, results_of, with_fixed_noise, with_output
from ..timed_speech import Audio
from .neural import Network

_LARGEST_VOICE_BYTES = 300 * 2**20
_START, _GAP, _END = "^", "_", "$"
_PEAK = 0.9
_LATE_S = 0.015
"""The network's own times run about this much behind its sound."""


class DamagedVoiceError(MyofaceError):
    """A download would mend it."""


def settings_path(model: Path) -> Path:
    return model.with_name(f"{model.name}.json")


class PiperNetwork(Network):
    sentence_pause_s = 0.25

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._read_settings(json.loads(_read_settings_text(path)))
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            raise DamagedVoiceError(
                f"these are not a Piper voice's settings ({error}). Download the file again.",
                settings_path(path),
            ) from error
        with reading(path):
            status = path.stat()
        self._session = _load(path, (status.st_size, status.st_mtime_ns, status.st_ino))

    def _read_settings(self, settings: dict[str, Any]) -> None:
        # Some were saved with the name of the enumeration: "PhonemeType.ESPEAK".
        kind = str(settings.get("phoneme_type") or "espeak").rpartition(".")[2].casefold()
        if kind not in ("espeak", "text"):
            raise MyofaceError(
                f"this voice was trained on {kind!r} phonemes, which Myoface cannot make, so it "
                "would speak nonsense. Choose one that `myoface models` or the Voices panel lists.",
                self._path,
            )
        self.reads_letters = kind == "text"
        self.rate_hz = int(settings["audio"]["sample_rate"])
        language = str(settings.get("espeak", {}).get("voice") or settings["language"]["code"])
        # To the eSpeak NG that the voices were trained with, plain "en" is British.
        self.language = "en-gb" if language == "en" else language
        self._ids = {key: [int(i) for i in ids] for key, ids in settings["phoneme_id_map"].items()}
        self._stand_ins = dict(settings.get("phoneme_map") or {})
        # A newer voice has one symbol for each of some diphthongs.
        clusters = sorted(map("".join, settings.get("vowel_clusters") or ()), key=len, reverse=True)
        self._symbol = re.compile("|".join([*map(re.escape, filter(None, clusters)), "."]))
        self._speaker = int(settings.get("default_speaker_id") or 0)
        inference = settings.get("inference", {})
        self._noise = float(inference.get("noise_scale", 0.667))
        self._length = float(inference.get("length_scale", 1.0))
        if not {_START, _GAP, _END} <= self._ids.keys() or not 4000 <= self.rate_hz <= 192_000:
            raise ValueError("the symbols or the sample rate are wrong")
        if not 0 <= self._speaker < max(int(settings.get("num_speakers", self._speaker + 1)), 1):
            raise ValueError(f"it has no speaker {self._speaker}")

    def say(self, units: Sequence[str], rate: float) -> tuple[Audio, Floats | None]:
        gap = self._ids[_GAP]
        ids, firsts = [*self._ids[_START]], []
        for unit in units:
            # The network sounds a symbol during the gap before it.
            firsts.append(len(ids))
            for symbol in self._symbol.findall(unicodedata.normalize("NFD", unit)):
                for known in self._stand_ins.get(symbol, [symbol]):
                    ids += gap + self._ids[known] if known in self._ids else []
        firsts.append(len(ids))
        sound, *lengths = self._run([*ids, *gap, *self._ids[_END]], rate)
        samples = np.nan_to_num(sound.ravel()).astype(np.float32)
        audio = Audio(samples * np.float32(_PEAK / np.abs(samples).max(initial=0.1)), self.rate_hz)
        if not lengths or lengths[0].size <= firsts[-1]:
            return audio, None
        frames = np.cumsum([0.0, *lengths[0].ravel()])
        edges_s = frames[firsts] * audio.duration_s / max(frames[-1], 1.0)
        return audio, np.maximum(edges_s - _LATE_S, 0.0)

    def _run(self, ids: list[int], rate: float) -> list[Floats]:
        inputs = {
            "input": np.array([ids], dtype=np.int64),
            "input_lengths": np.array([len(ids)], dtype=np.int64),
            # The last is the noise in durations. Without it, times repeat exactly.
            "scales": np.array([self._noise, self._length / rate, 0.0], dtype=np.float32),
            "sid": np.array([self._speaker], dtype=np.int64),
        }
        wanted = {node.name for node in self._session.get_inputs()}
        try:
            return self._session.run(None, {k: v for k, v in inputs.items() if k in wanted})
        except Exception as error:  # ONNX Runtime's errors have no narrower base.
            raise _not_a_voice(self._path) from error


def _read_settings_text(path: Path) -> str:
    if not settings_path(path).is_file():
        name = settings_path(path).name
        raise DamagedVoiceError(f"the voice needs {name} beside it. Download that too.", path)
    try:
        return read_text(settings_path(path))
    except MyofaceError as error:
        raise DamagedVoiceError(error.message, error.path) from error


@functools.lru_cache(maxsize=4)
def _load(path: Path, _version: tuple[int, int, int]) -> Any:
    """Kept while its file is the same, since loading takes as long as saying several lines."""
    network = read_bytes(path, _LARGEST_VOICE_BYTES)
    try:
        # Its one `Ceil` rounds the durations to frames.
        ceilings = results_of(network, "Ceil")
        network = with_fixed_noise(network)
        return open_session(with_output(network, ceilings[0]) if len(ceilings) == 1 else network)
    except (ValueError, LookupError) as error:
        raise _not_a_voice(path) from error


def _not_a_voice(path: Path) -> MyofaceError:
    return DamagedVoiceError(
        "this is not a Piper voice, or it is damaged. Download it again.", path
    )
