"""eSpeak NG's C interface."""

from __future__ import annotations

import _ctypes
import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import MyofaceError
from ...base.stand_ins import openable_folder
from ..timed_speech import Audio

_SYNCHRONOUS = 2
_PHONEME_EVENTS, _IPA_NAMES, _DO_NOT_EXIT = 0x1, 0x2, 0x8000
_UTF8, _SSML, _PHONEME_INPUT = 0x1, 0x10, 0x100
_BY_CHARACTER = 1
_SEPARATOR = "|"
_END_OF_EVENTS, _MARK_EVENT, _PHONEME_EVENT = 0, 3, 7
_LONGEST_DATA_PATH_BYTES = 130
"""Its buffer holds 160, and the names of the voice files must fit too."""

_LOCK = threading.RLock()


class _EventId(ctypes.Union):
    _fields_ = (("name", ctypes.c_char_p), ("string", ctypes.c_char * 8))


class _Event(ctypes.Structure):
    _fields_ = (
        ("type", ctypes.c_int),
        ("unique_identifier", ctypes.c_uint),
        ("text_position", ctypes.c_int),
        ("length", ctypes.c_int),
        ("audio_position", ctypes.c_int),
        ("sample", ctypes.c_int),
        ("user_data", ctypes.c_void_p),
        ("id", _EventId),
    )


class _Voice(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("languages", ctypes.c_void_p),
        ("identifier", ctypes.c_char_p),
        ("gender_age_variant", ctypes.c_ubyte * 4),
        ("score", ctypes.c_int),
        ("spare", ctypes.c_void_p),
    )


_Callback = ctypes.CFUNCTYPE(
    ctypes.c_int, ctypes.POINTER(ctypes.c_short), ctypes.c_int, ctypes.POINTER(_Event)
)


@dataclass(frozen=True)
class Event:
    is_mark: bool
    name: str
    """A mark's name, or a phoneme's IPA. That of a pause is empty."""
    time_s: float


@dataclass(frozen=True)
class Voice:
    identifier: str
    """Its file, such as `gmw/en-US`."""
    name: str
    languages: tuple[tuple[str, int], ...]
    """Codes, each with its priority: the lowest number is the best voice for that code."""


class Engine:
    """One loading of the library. Get it from `fresh_engine`."""

    def __init__(self, library: ctypes.CDLL, rate_hz: int) -> None:
        self._library = library
        self._rate_hz = rate_hz

    def voices(self, kind: str | None = None) -> list[Voice]:
        """The voices of all languages, or with `kind="variant"` their variants."""
        code = ctypes.create_string_buffer((kind or "").encode())
        wanted = ctypes.byref(_Voice(languages=ctypes.addressof(code))) if kind else None
        self._library.espeak_ListVoices.restype = ctypes.POINTER(ctypes.POINTER(_Voice))
        listed = self._library.espeak_ListVoices(wanted)
        voices: list[Voice] = []
        while pointer := listed[len(voices)]:
            voice = pointer.contents
            languages = tuple(_unpack_languages(voice.languages))
            voices.append(Voice(voice.identifier.decode(), voice.name.decode(), languages))
        return voices

    def select(self, identifier: str) -> None:
        if self._library.espeak_SetVoiceByName(identifier.encode()):
            raise MyofaceError(f"eSpeak NG cannot load the voice {identifier!r}. Choose another.")

    def transcribe(self, text: str, ipa: bool = True) -> list[list[str]]:
        """Each word's phonemes, in IPA or by their own names, as its command line prints them."""
        if "[[" in text:  # It has no flag for phonemes of its own, and keeps the last speech's.
            self.speak("")
        self._library.espeak_TextToPhonemes.restype = ctypes.c_char_p
        encoded = text.encode(errors="ignore")
        rest = ctypes.c_char_p(encoded)
        mode = _IPA_NAMES * ipa | ord(_SEPARATOR) << 8
        words: list[str] = []
        while rest.value:
            clause = self._library.espeak_TextToPhonemes(ctypes.byref(rest), _UTF8, mode)
            words += (clause or b"").decode(errors="ignore").split()
        return [word.split(_SEPARATOR) for word in words]

    def speak(self, ssml: str) -> tuple[Audio, list[Event]]:
        pieces: list[bytes] = []
        events: list[Event] = []

        def receive(samples: Any, count: int, listed: Any) -> int:
            if count > 0:
                pieces.append(ctypes.string_at(samples, 2 * count))
            events.extend(_unpack_events(listed))
            return 0

        callback = _Callback(receive)
        self._library.espeak_SetSynthCallback(callback)
        text = ssml.encode(errors="ignore")
        size = ctypes.c_size_t(len(text) + 1)
        flags = _UTF8 | _SSML | _PHONEME_INPUT
        if self._library.espeak_Synth(text, size, 0, _BY_CHARACTER, 0, flags, None, None):
            raise MyofaceError("eSpeak NG could not speak the script. Try another voice.")
        samples = np.frombuffer(b"".join(pieces), dtype=np.int16).astype(np.float32) / 2**15
        return Audio(samples, self._rate_hz), events


@contextmanager
def fresh_engine() -> Iterator[Engine]:
    """Load the library for this thread alone, and unload it afterwards.

    It keeps state that no call resets, and which shifts the times of whatever it says next.
    """
    with _LOCK:
        try:
            import espeakng_loader

            data = Path(espeakng_loader.get_data_path())
            library = ctypes.CDLL(espeakng_loader.get_library_path())
        except (ImportError, OSError, RuntimeError) as error:
            raise MyofaceError(
                f"eSpeak NG cannot be loaded ({error}). Reinstall Myoface."
            ) from error
        try:
            path = openable_folder(data, _LONGEST_DATA_PATH_BYTES)
            options = _PHONEME_EVENTS | _IPA_NAMES | _DO_NOT_EXIT
            rate_hz = library.espeak_Initialize(_SYNCHRONOUS, 0, os.fsencode(path), options)
            if rate_hz <= 0:
                raise MyofaceError("eSpeak NG cannot read its data. Reinstall Myoface.", data)
            library.espeak_ng_SetRandSeed(ctypes.c_long(1))
            try:
                yield Engine(library, rate_hz)
            finally:
                library.espeak_Terminate()
        finally:
            _unload(library)


def _unload(library: ctypes.CDLL) -> None:
    if sys.platform == "win32":
        _ctypes.FreeLibrary(library._handle)
    else:
        _ctypes.dlclose(library._handle)


def _unpack_languages(address: int) -> Iterator[tuple[str, int]]:
    """Unpack a run of priority bytes, each followed by a C string, that ends with priority 0."""
    while priority := ctypes.string_at(address, 1)[0]:
        code = ctypes.string_at(address + 1)
        yield code.decode(), priority
        address += len(code) + 2


def _unpack_events(listed: Any) -> Iterator[Event]:
    index = 0
    while (event := listed[index]).type != _END_OF_EVENTS:
        if event.type in (_MARK_EVENT, _PHONEME_EVENT):
            is_mark = event.type == _MARK_EVENT
            name = event.id.name if is_mark else event.id.string
            yield Event(is_mark, name.decode(errors="ignore"), event.audio_position / 1000)
        index += 1
