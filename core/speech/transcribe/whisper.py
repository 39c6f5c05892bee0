"""Whisper on up to 30 s of sound: whether it is speech, in which language, and what is said."""

from __future__ import annotations

import functools
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import log_softmax, softmax

from ...base.arrays import Floats
from ...base.progress import Progress
from ...models.safetensors import read_tensors
from .spectrogram import RATE_HZ, log_mel
from .transformer import Memory, Transformer

_VERBATIM = b" Well, um, I was, I was, uh, thinking."
"""Whisper tidies hesitations away, though the lips make them, unless the text so far has some."""
_MOST_TOKENS = 220
_TOKENS_A_SECOND = 16
"""More than anyone says, in any alphabet. A decoder that gets so far is repeating itself."""


@dataclass(frozen=True)
class Hearing:
    """A sound as the network has taken it in, before any word is written."""

    duration_s: float
    no_speech: float
    """The probability that nobody speaks."""
    languages: Mapping[str, float]
    """The probability of each, by Whisper's code."""
    heard: Sequence[Memory]
    written: Sequence[Memory]


@dataclass(frozen=True)
class Reading:
    text: str
    confidence: float
    """The mean log probability of its tokens."""
    is_finished: bool


class Whisper:
    def __init__(self, folder: Path) -> None:
        self._network = Transformer(read_tensors(folder / "model.safetensors"))
        self._settings = json.loads((folder / "generation_config.json").read_bytes())
        self._pieces = _read_vocabulary(folder / "vocab.json")
        self._tokens = {piece: token for token, piece in self._pieces.items()}
        self.languages = {tag.strip("<|>"): i for tag, i in self._settings["lang_to_id"].items()}

    def listen(self, samples: Floats, progress: Progress) -> Hearing:
        heard = self._network.encode(log_mel(samples), progress)
        logits, written = self._network.decode(self._settings["decoder_start_token_id"], heard, ())
        # The token for "no speech" stands before that for "no timestamps".
        no_speech = softmax(logits)[self._settings["no_timestamps_token_id"] - 1]
        shares = softmax(logits[list(self.languages.values())]).tolist()
        languages = dict(zip(self.languages, shares, strict=True))
        return Hearing(len(samples) / RATE_HZ, float(no_speech), languages, heard, written)

    def write(self, hearing: Hearing, language: str, progress: Progress) -> Reading:
        """Take the likeliest token at each step."""
        settings, written = self._settings, hearing.written
        opening = [self.languages[language], settings["task_to_id"]["transcribe"]]
        if language == "en":
            prompt = [self._tokens[piece] for piece in re.findall(rb" ?\w+|\S", _VERBATIM)]
            start = settings["decoder_start_token_id"]
            opening, written = [settings["prev_sot_token_id"], *prompt, start, *opening], ()
        for token in opening:
            _, written = self._network.decode(token, hearing.heard, written)
        token, end = settings["no_timestamps_token_id"], settings["eos_token_id"]
        banned = [each for each in settings["suppress_tokens"] if each < end]
        most = min(round(_TOKENS_A_SECOND * (hearing.duration_s + 1)), _MOST_TOKENS)
        tokens: list[int] = []
        total = 0.0
        while token != end and len(tokens) < most:
            progress(len(tokens) / most, "Finding the words")
            logits, written = self._network.decode(token, hearing.heard, written)
            logits[banned] = -np.inf
            scores = log_softmax(logits[: end + 1])  # Only marks and times come after.
            token = int(scores.argmax())
            tokens.append(token)
            total += float(scores[token])
        text = b"".join(self._pieces[each] for each in tokens if each != end)
        return Reading(text.decode(errors="ignore").strip(), total / len(tokens), token == end)


@functools.lru_cache(maxsize=1)
def _read_vocabulary(path: Path) -> dict[int, bytes]:
    """Each token's UTF-8. The file writes the bytes that do not print as letters from U+0100."""
    printed = [*range(0x21, 0x7F), *range(0xA1, 0xAD), *range(0xAE, 0x100)]
    as_bytes = dict(enumerate(sorted({*range(0x100)} - {*printed}), 0x100))
    pieces = json.loads(path.read_bytes())
    return {token: piece.translate(as_bytes).encode("latin-1") for piece, token in pieces.items()}
