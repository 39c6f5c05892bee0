"""PocketSphinx, which brings the English model that all listening uses, and reads its n-grams."""

from __future__ import annotations

import itertools
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from types import ModuleType

import numpy as np

from ...base.arrays import Floats
from ...base.errors import MyofaceError
from ...base.stand_ins import openable_folder

RATE_HZ = 16_000
REINSTALL = "Reinstall Myoface, or give a timing file."

FRAME_DELAY_S = 0.008
"""A frame's window is 26 ms long, so the 10 ms that it stands for start this far into it."""

NGrams = Callable[[Sequence[str]], float]
"""The log chance of the first of some words, after the others, which are given latest first."""


def model_folder() -> Path:
    try:
        return Path(_import_library().get_model_path("en-us"))
    except ImportError as error:
        raise MyofaceError(f"PocketSphinx cannot be loaded ({error}). {REINSTALL}") from error


def phone_trigrams(names: Sequence[str]) -> Floats:
    """(P, P, P) the chance in English of the third of these phones after the first two."""
    log_chance = _open_ngrams("en-us-phone.lm.bin")
    logs = [log_chance(triple[::-1]) for triple in itertools.product(names, repeat=3)]
    return np.exp(logs).reshape((len(names),) * 3)


def word_trigrams() -> NGrams:
    return _open_ngrams("en-us.lm.bin")


def _open_ngrams(name: str) -> NGrams:
    folder, library = model_folder(), _import_library()
    logarithms = library.LogMath()
    try:
        path = str(openable_folder(folder) / name)
        model = library.NGramModel(library.Config(loglevel="FATAL"), logarithms, path)
    except (OSError, RuntimeError, ValueError) as error:
        raise MyofaceError(f"PocketSphinx cannot start ({error}). {REINSTALL}") from error
    nats = float(logarithms.log_to_ln(1))
    return lambda words: nats * model.prob(words)


def _import_library() -> ModuleType:
    """Import it so that it finds its own symbols first: Debian's Blender links an older copy."""
    if sys.platform != "linux":
        import pocketsphinx

        return pocketsphinx
    flags = sys.getdlopenflags()
    sys.setdlopenflags(flags | getattr(os, "RTLD_DEEPBIND", 0))
    try:
        import pocketsphinx
    finally:
        sys.setdlopenflags(flags)
    return pocketsphinx
