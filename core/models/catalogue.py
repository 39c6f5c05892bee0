"""The voices and transcribers that can be downloaded, from the presets. It imports no NumPy."""

from __future__ import annotations

import hashlib
import urllib.parse
from dataclasses import dataclass
from pathlib import Path

from ..base.errors import MyofaceError
from ..base.names import describe_unknown, find_name
from ..base.presets import Table, from_preset, one_of, within
from .model import Model, PinnedFile

PREVIEWS_FOLDER = Path(__file__).resolve().parents[2] / "previews"

_LARGEST_FILE_BYTES = 2**33
_UNREAD_LICENCE = "see its page"


@dataclass(frozen=True)
class NaturalVoice:
    name: str
    """What `--voice` takes."""
    label: str
    engine: str
    language: str
    """As eSpeak NG names it."""
    model: Model

    @property
    def preview(self) -> Path | None:
        """A recording of it, if Myoface comes with one."""
        path = PREVIEWS_FOLDER / f"{self.name}.ogg"
        return path if path.is_file() else None


@dataclass(frozen=True)
class Language:
    name: str
    sample: str
    """What a preview says."""


@from_preset("voices")
def _piper_address(table: Table) -> str:
    return _address(table["address"])


@from_preset("voices")
def languages(table: Table) -> dict[str, Language]:
    """Those in which voices are offered, by code."""
    return {
        code: Language(str(row["name"]), str(row["sample"]))
        for code, row in table["languages"].items()
    }


@from_preset("voices")
def _offered_piper_voices(table: Table) -> dict[str, tuple[str, str]]:
    return {
        name: (one_of(language, table["languages"]), str(licence))
        for name, (language, licence) in table["piper"].items()
    }


@from_preset("piper_voices")
def _piper_pins(table: Table) -> dict[str, tuple[tuple[int, str], ...]]:
    return {
        name: (_pin(settings_size, f"md5:{settings_md5}"), _pin(size, f"md5:{md5}"))
        for name, (size, md5, settings_size, settings_md5) in table["voices"].items()
    }


@from_preset("kokoro")
def kokoro_voices(table: Table) -> dict[str, NaturalVoice]:
    """They share one model."""
    model = _read_model("kokoro", table["model"])
    return {
        name: NaturalVoice(name, _label_kokoro_voice(name), "Kokoro", language, model)
        for language, names in table["voices"].items()
        for name in names
    }


@from_preset("transcribers")
def transcribers(table: Table) -> dict[str, Model]:
    """From the quickest to the best."""
    return {name: _read_model(name, row) for name, row in table["models"].items()}


@from_preset("transcribers")
def usual_transcriber(table: Table) -> str:
    return one_of(table["usual"], table["models"])


def best_transcriber(folder: Path | None) -> str:
    """The name of the best one that is downloaded, or an empty one."""
    return next((name for name, m in reversed(transcribers().items()) if m.is_in(folder)), "")


def piper_model(name: str) -> Model | None:
    """Any voice of Piper's index, offered or not. Its settings come first, then its network."""
    known = name if name in _piper_pins() else find_name(name, _piper_pins())
    if known is None:
        return None
    locale, speaker, quality = known.split("-")
    folder = f"{locale.partition('_')[0]}/{locale}/{speaker}/{quality}"
    url = f"{_piper_address()}/{urllib.parse.quote(folder)}"
    files = tuple(
        PinnedFile(place, f"{url}/{urllib.parse.quote(place)}", *pin)
        for place, pin in zip(
            (f"{known}.onnx.json", f"{known}.onnx"), _piper_pins()[known], strict=True
        )
    )
    _, licence = _offered_piper_voices().get(known, ("", ""))
    return Model(known, files, licence or _UNREAD_LICENCE, f"{url}/MODEL_CARD")


def offered_voices() -> list[NaturalVoice]:
    """What the panel and `myoface models` list."""
    piper = [
        NaturalVoice(name, _title(name.split("-")[1]), "Piper", language, model)
        for name, (language, _) in _offered_piper_voices().items()
        if (model := piper_model(name))
    ]
    return [*kokoro_voices().values(), *piper]


def find_voice(name: str) -> NaturalVoice:
    voices = {voice.name: voice for voice in offered_voices()}
    if known := find_name(name, voices):
        return voices[known]
    raise MyofaceError(describe_unknown("voice in the list called", name, voices))


def find_model(name: str) -> Model:
    """The model of a voice or a transcriber, or one by its own name."""
    models = {voice.name: voice.model for voice in kokoro_voices().values()} | transcribers()
    models |= {model.name: model for model in models.values()}
    if known := find_name(name, models):
        return models[known]
    if model := piper_model(name):
        return model
    raise MyofaceError(describe_unknown("voice or model", name, [*models, *_piper_pins()]))


def _read_model(name: str, row: Table) -> Model:
    files = tuple(
        PinnedFile(
            f"{name}/{Path(file_name).name}",
            _address(file["url"]),
            *_pin(file["bytes"], f"sha256:{file['sha256']}"),
        )
        for file_name, file in row["files"].items()
    )
    return Model(name, files, str(row["licence"]), _address(row["page"]))


def _pin(size_bytes: int, digest: str) -> tuple[int, str]:
    algorithm, _, value = digest.lower().partition(":")
    if len(bytes.fromhex(value)) != hashlib.new(algorithm, usedforsecurity=False).digest_size:
        raise ValueError(f"{value!r} is no {algorithm} hash")
    return int(within(size_bytes, 1, _LARGEST_FILE_BYTES)), digest.lower()


def _address(url: str) -> str:
    if urllib.parse.urlsplit(url).scheme not in ("http", "https"):
        raise ValueError("an address must start with https:// or http://")
    return url.rstrip("/")


def _label_kokoro_voice(name: str) -> str:
    """The second letter of a name such as `af_heart` gives the speaker's sex."""
    sex = "female" if name[1] == "f" else "male"
    return f"{_title(name.partition('_')[2])}, {sex}"


def _title(name: str) -> str:
    return name.replace("_", " ").title()
