"""Finding a Piper voice on disk, or fetching it by name."""

from __future__ import annotations

import http.client
import re
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Iterator
from pathlib import Path

from ...base.errors import MyofaceError
from ...base.files import replacing, require_file
from ...base.presets import Table, from_preset
from ...base.progress import Progress, silent

LARGEST_VOICE_BYTES = 300 * 2**20

_NAME = re.compile(r"(?i)([a-z]{2,3})_([a-z]{2})-(\w+)-(x_low|low|medium|high)")
_TIMEOUT_S = 20
_BLOCK_BYTES = 2**18


@from_preset("voices")
def _address(table: Table) -> str:
    if urllib.parse.urlsplit(table["address"]).scheme not in ("http", "https"):
        raise ValueError("the address must start with https:// or http://")
    return str(table["address"]).rstrip("/")


def is_piper_voice(voice: str) -> bool:
    return voice.casefold().endswith((".onnx", ".onnx.json")) or bool(
        _NAME.fullmatch(voice.strip())
    )


def settings_path(model: Path) -> Path:
    return model.with_name(f"{model.name}.json")


def find_piper_voice(
    voice: str, folder: Path | None, online: bool, progress: Progress = silent
) -> Path:
    """The model file that a path or a name such as `en_US-ljspeech-medium` stands for."""
    named = _NAME.fullmatch(voice.strip())
    if not named:
        model = Path(re.sub(r"(?i)\.json$", "", voice)).expanduser()
        require_file(model)
        return model
    language, speaker, quality = named[1].lower(), named[3], named[4].lower()
    locale = f"{language}_{named[2].upper()}"
    name = f"{locale}-{speaker}-{quality}"
    if folder is None:
        raise MyofaceError(f"there is no folder to keep the voice {name} in. Give its .onnx file.")
    model = folder / f"{name}.onnx"
    if model.is_file() and settings_path(model).is_file():
        return model
    if not online:
        raise MyofaceError(
            f"the voice {name} is not in {folder}, and online access is off. Allow it, to fetch "
            "the voice once, or give the path of a Piper .onnx file."
        )
    url = f"{_address()}/{urllib.parse.quote(f'{language}/{locale}/{speaker}/{quality}/{name}')}"
    with replacing(settings_path(model)) as settings_draft, replacing(model) as model_draft:
        _download(f"{url}.onnx.json", settings_draft, name, silent)
        if not settings_draft.read_bytes().lstrip().startswith(b"{"):
            raise _failure(name, "the server sent something else, perhaps a sign-in page")
        _download(f"{url}.onnx", model_draft, name, progress)
    return model


def _download(url: str, path: Path, name: str, progress: Progress) -> None:
    with path.open("wb") as stream:
        for block, fraction in _fetch_blocks(url, name):
            stream.write(block)
            progress(fraction, f"Fetching {name}")


def _fetch_blocks(url: str, name: str) -> Iterator[tuple[bytes, float]]:
    """A file's content, with the fraction that has arrived."""
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT_S) as response:
            promised, received = response.length or 0, 0
            while block := response.read(_BLOCK_BYTES):
                received += len(block)
                if max(promised, received) > LARGEST_VOICE_BYTES:
                    raise _failure(name, f"it is over {LARGEST_VOICE_BYTES // 2**20} MB")
                yield block, received / promised if promised else 0.0
    except urllib.error.HTTPError as error:
        if error.code == http.HTTPStatus.NOT_FOUND:
            raise MyofaceError(
                f"there is no Piper voice {name}. Check the name against Piper's list of voices."
            ) from error
        raise _failure(name, f"the server answered {error.code}") from error
    except (OSError, http.client.HTTPException) as error:
        raise _failure(name, str(getattr(error, "reason", error))) from error
    if received < promised:
        raise _failure(name, "the connection broke off")


def _failure(name: str, cause: str) -> MyofaceError:
    return MyofaceError(
        f"the voice {name} could not be fetched: {cause}. Try again, or give the path of a Piper "
        ".onnx file."
    )
