"""The network that a natural voice's name or path stands for, downloaded if need be."""

from __future__ import annotations

import contextlib
import re
from pathlib import Path

from ...base.errors import MyofaceError
from ...base.files import require_file
from ...base.progress import Progress, silent
from ...models.catalogue import find_model, kokoro_voices, piper_model
from ...models.download import require_model
from ...models.model import Model
from .kokoro import KokoroNetwork
from .names import KOKORO_NAME, PIPER_NAME
from .neural import Network
from .piper import DamagedVoiceError, PiperNetwork, settings_path


def open_voice(
    voice: str, folder: Path | None, online: bool, progress: Progress = silent
) -> Network:
    """`voice` is such as `af_heart`, `en_US-ljspeech-medium` or the path of a Piper `.onnx`."""
    name = voice.strip()
    if KOKORO_NAME.fullmatch(name):
        voices = kokoro_voices()
        model = find_model(name)
        chosen = voices.get(name.casefold(), next(iter(voices.values())))
        return KokoroNetwork(chosen, require_model(model, folder, online, progress))
    if named := PIPER_NAME.fullmatch(name):
        name = f"{named[1].lower()}_{named[2].upper()}-{named[3]}-{named[4].lower()}"
        return _open_named_piper(name, folder, online, progress)
    path = Path(re.sub(r"(?i)\.json$", "", voice)).expanduser()
    require_file(path)
    return PiperNetwork(path)


def _open_named_piper(name: str, folder: Path | None, online: bool, progress: Progress) -> Network:
    if folder is None:
        raise MyofaceError(f"there is no folder to keep the voice {name} in. Give its .onnx file.")
    model = piper_model(name)
    path = folder / f"{model.name if model else name}.onnx"
    if model is None:
        if path.is_file():
            return PiperNetwork(path)
        raise MyofaceError(
            f"there is no Piper voice {name} in the index that Myoface has. Check the name, or "
            f"save the voice's two files as {path} and {settings_path(path).name}."
        )
    # Voices are trained again under the same name, and a character should keep the one it has.
    if path.is_file() and not (online and _is_damaged(model, folder)):
        with contextlib.suppress(DamagedVoiceError):
            network = PiperNetwork(path)
            if _is_damaged(model, folder):
                network.warnings = (
                    f"{path} has the wrong hash, so it may be damaged. "
                    "Allow online access to have it replaced.",
                )
            return network
    require_model(model, folder, online, progress)
    return PiperNetwork(path)


def _is_damaged(model: Model, folder: Path) -> bool:
    """Another release would have other settings too."""
    has_settings, has_network = (file.matches(folder / file.place) for file in model.files)
    return has_settings and not has_network
