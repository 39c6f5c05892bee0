"""Telling a natural voice from eSpeak NG's by its name, before any network is loaded."""

from __future__ import annotations

import re

PIPER_NAME = re.compile(r"(?i)([a-z]{2,3})_([a-z]{2})-(\w+)-(x_low|low|medium|high)")
KOKORO_NAME = re.compile(r"(?i)kokoro|[a-z][fm]_[a-z]{3,}")


def is_natural_voice(voice: str) -> bool:
    name = voice.strip()
    is_file = name.casefold().endswith((".onnx", ".onnx.json"))
    return is_file or bool(PIPER_NAME.fullmatch(name) or KOKORO_NAME.fullmatch(name))
