"""Telling the kinds of timing file apart, by content first and by name second."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path

from ...base.errors import MyofaceError, prefix_place
from ...base.files import decode_text, read_bytes
from ..timed_speech import LONGEST_TAKE_S
from . import labels, papagayo, rhubarb, textgrid
from .timing import Timing

_KINDS = "a Praat TextGrid, Rhubarb's TSV, JSON, XML or DAT, a Papagayo file, .lab or MBROLA .pho"
_SNIFFED_LINES = 8


def read_timing(path: Path) -> Timing:
    """Read any of the kinds. The result has phones, or words, or both."""
    data = read_bytes(path)
    if data.startswith(b"ooBinaryFile"):
        raise MyofaceError("this is a binary Praat file. Use Praat's Save as text file.", path)
    timing = _parse(decode_text(data, path), path)
    if not timing.phones and not timing.words:
        raise MyofaceError("it times no speech, only silence. Choose another file.", path)
    return replace(
        timing,
        duration_s=min(timing.duration_s, LONGEST_TAKE_S),
        warnings=tuple(prefix_place(warning, path) for warning in timing.warnings),
    )


def _parse(text: str, path: Path) -> Timing:
    start, suffix = text.lstrip()[:2000], path.suffix.casefold()
    if not start:
        raise MyofaceError("the file is empty. Export it again.", path)
    if "ooTextFile" in start.partition("\n")[0]:
        return textgrid.read_textgrid(text, path)
    if start.casefold().startswith("lipsync version"):
        return papagayo.read_pgo(text, path)
    if start.casefold().startswith("mohoswitch"):
        return rhubarb.read_dat(text, path)
    # In SAMPA a brace is a vowel, and a .pho file may start with it.
    if start.startswith(("{", "[")) and not start[1:].lstrip(":")[:20].strip()[:1].isdigit():
        return _parse_json(text, path)
    if start.startswith("<") and suffix not in (".lab", ".pho"):
        return rhubarb.read_xml(text, path)
    if suffix == ".pho":
        return labels.read_pho(text, path)
    if any(map(rhubarb.is_cue, start.split("\n")[:_SNIFFED_LINES])):
        return rhubarb.read_tsv(text, path)
    if suffix in (".lab", ".phn", ".txt"):
        return labels.read_lab(text, path)
    if start.casefold().startswith("timecode"):
        raise MyofaceError(
            "this is a Live Link Face take, not timing. Bake it as the script.", path
        )
    raise MyofaceError(f"this is not a timing file. Choose {_KINDS}.", path)


def _parse_json(text: str, path: Path) -> Timing:
    try:
        document = json.loads(text)
        if "mouthCues" in document:
            return rhubarb.read_json(document, path)
        if "voices" in document:
            return papagayo.read_pg2(document, path)
    except json.JSONDecodeError as error:
        raise MyofaceError(
            f"the JSON is broken: {error.msg}. Export it again.", path, error.lineno
        ) from error
    except KeyError as error:
        raise MyofaceError(f"an entry has no {error}. Export it again.", path) from error
    except (TypeError, ValueError, RecursionError) as error:
        raise MyofaceError(
            "the JSON is not laid out as Rhubarb or Papagayo-NG write it. Export it again.", path
        ) from error
    ending = "" if path.suffix.casefold() == ".json" else f" under the ending {path.suffix}"
    raise MyofaceError(
        f"this is JSON{ending}, and neither Rhubarb's nor Papagayo-NG's. Choose {_KINDS}.", path
    )
