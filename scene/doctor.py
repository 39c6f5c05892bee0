"""Trying each library and asset on a small job whose answer is known.

It runs in Blender's own process, since that decides which C++ runtime a library meets on Windows.
Each trial imports what it needs, so that one broken library does not hide the others.
"""

from __future__ import annotations

import platform
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import bpy

from ..core.base.errors import MyofaceError
from ..core.base.progress import Steps

_REINSTALL = "Install the zip for this platform again, and restart Blender."
_RUNTIME = "Install Microsoft's latest Visual C++ Redistributable, and restart Blender."
_OLDEST_MACOS = 14


@dataclass(frozen=True)
class Finding:
    part: str
    needed_for: str
    works: bool
    detail: str
    """What was found, or what is wrong and its remedy."""

    def __str__(self) -> str:
        verdict = "works" if self.works else f"FAILS, and {self.needed_for} needs it"
        return f"{self.part}: {verdict}. {self.detail}".rstrip()


def describe_system() -> str:
    """One line for a bug report."""
    versions = f"Blender {bpy.app.version_string}, Python {platform.python_version()}"
    return f"{versions}, {platform.system()} {platform.release()} {platform.machine()}"


def examine() -> Steps[list[Finding]]:
    """Try everything, whatever fails."""
    trials = (
        ("SciPy", "everything", _try_scipy),
        ("The template head", "rigging", _try_template),
        ("The landmark network", "finding the lips and lids", _try_landmarks),
        ("scikit-fuzzy", "showing emotions", _try_fuzzy),
        ("eSpeak NG", "speaking or aligning a script", _try_espeak),
        ("unicode-rbnf", "reading numbers aloud", _try_numbers),
        ("pykakasi", "reading kanji", _try_kanji),
        ("chardet", "text files in older encodings", _try_encodings),
        ("soundfile", "reading a recording", _try_soundfile),
        ("PocketSphinx", "aligning a recording", _try_aligner),
        ("ONNX Runtime", "a natural voice", _try_onnx),
        ("Cycles", "the default render", _try_cycles),
    )
    findings: list[Finding] = []
    for trial in trials:
        yield len(findings) / len(trials), f"Trying {trial[0]}"
        findings.append(_attempt(*trial))
    return findings


def _attempt(part: str, needed_for: str, trial: Callable[[], str]) -> Finding:
    try:
        return Finding(part, needed_for, True, trial())
    except MyofaceError as error:
        return Finding(part, needed_for, False, str(error))
    except Exception as error:  # noqa: BLE001  A broken library can raise anything.
        detail = f"{type(error).__name__}: {str(error).strip().rstrip('.')}. {_remedy(error)}"
        return Finding(part, needed_for, False, detail)


def _remedy(error: Exception) -> str:
    if "DLL" in str(error):
        return _RUNTIME
    macos = platform.mac_ver()[0].partition(".")[0] if sys.platform == "darwin" else ""
    if macos and int(macos) < _OLDEST_MACOS:
        return f"The bundled libraries need macOS {_OLDEST_MACOS} or later."
    return _REINSTALL


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def _try_scipy() -> str:
    import numpy as np
    import scipy
    from scipy.sparse.linalg import spsolve

    solved = spsolve(scipy.sparse.csc_matrix([[2.0, 1], [1, 3]]), [3.0, 4])
    _require(np.allclose(solved, 1), "it solved an equation wrongly")
    return f"{scipy.__version__}, on NumPy {np.__version__}."


def _try_template() -> str:
    from ..core.face.template import template

    return f"{len(template().skin):,} vertices."


def _try_landmarks() -> str:
    import numpy as np

    from ..core.fit.features.network import find_face_mesh

    blank = find_face_mesh(np.full((64, 64, 3), 0.5))
    _require(np.isfinite(blank.points).all(), "it gave no numbers")
    return ""


def _try_fuzzy() -> str:
    import numpy as np
    import skfuzzy

    levels = np.linspace(0, 1, 5)
    centroid = skfuzzy.defuzz(levels, skfuzzy.trimf(levels, [0, 0.5, 1]), "centroid")
    _require(np.isclose(centroid, 0.5), "it found a wrong centroid")
    return f"{skfuzzy.__version__}."


def _try_espeak() -> str:
    from ..core.speech.tts.espeak_library import fresh_engine

    with fresh_engine() as engine:
        engine.select("en")
        _require(engine.speak("Hello")[0].samples.any(), "it made no sound")
        return f"{len(engine.voices())} voices."


def _try_numbers() -> str:
    from unicode_rbnf import RbnfEngine

    _require(RbnfEngine.for_language("en").format_number(12).text == "twelve", "it misread 12")
    return ""


def _try_kanji() -> str:
    from ..core.speech.phonetics.japanese import as_hiragana

    _require(as_hiragana("天気") == "てんき", "it misread a word")
    return ""


def _try_encodings() -> str:
    from ..core.base.files import decode_text

    text = "Добрый вечер, проходите к столу."
    _require(decode_text(text.encode("cp1251"), "a sample") == text, "it misread Windows-1251")
    return ""


def _try_soundfile() -> str:
    import numpy as np
    import soundfile

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tône.flac")
        soundfile.write(path, np.full(800, 0.25), 8000)
        _require(np.allclose(soundfile.read(path)[0], 0.25), "it read a sound wrongly")
    return f"libsndfile {soundfile.__libsndfile_version__}."


def _try_aligner() -> str:
    from ..core.speech.align.recording import hear
    from ..core.speech.source import make_speech
    from ..core.speech.timed_speech import Token, Utterance

    utterance = Utterance((Token("Good"), Token("morning.")))
    spoken = make_speech(utterance).audio
    _require(spoken and hear(spoken, utterance).phones, "it heard nothing in a clear line")
    _require(spoken and hear(spoken).phones, "it recognised nothing in a clear line")
    return ""


def _try_onnx() -> str:
    import onnxruntime

    _require("CPUExecutionProvider" in onnxruntime.get_available_providers(), "it has no engine")
    return f"{onnxruntime.__version__}."


def _try_cycles() -> str:
    from .render.devices import choose_device

    if "cycles" not in bpy.context.preferences.addons:
        raise MyofaceError("It is switched off. Enable it under Preferences > Add-ons.")
    return f"It can render on {choose_device('auto')}."
