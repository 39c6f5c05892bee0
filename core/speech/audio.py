"""Reading and writing sound files."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Floats
from ..base.errors import MyofaceError
from ..base.files import reading, replacing
from .timed_speech import LONGEST_TAKE_S, Audio
from .transcoding import CONVERT, CUT_SHORT, transcode

if TYPE_CHECKING:
    from soundfile import SoundFile

_SOUNDS = "wav flac aif aiff aifc caf w64 mp3 ogg oga opus m4a aac ac3 eac3 mp2 mka weba wma amr"
_VIDEOS = "mp4 m4v mov 3gp webm mkv ogv avi wmv flv mpg mpeg vob ts mts m2ts m2t mxf dv"
AUDIO_SUFFIXES = tuple(f".{name}" for name in f"{_SOUNDS} {_VIDEOS}".split())

_RATES_HZ = (4000, 384_000)
_LOUDEST = 2.0**15
"""Some programs write floats on the scale of 16-bit integers."""
_BLOCK_FRAMES = 2**16
_HEADER_BYTES = 4096
_LARGE_BYTES = 128 * 2**20
_MOST_FLAC_CHANNELS = 8
_UNKNOWN_FRAMES = 2**63 - 1
_SILENT_PEAK = 1e-4
_CHUNK_LAYOUTS = {b"RIFF": "<4sI", b"FORM": ">4sI"}
_LONGEST_OGG_PAGE = 2**16
_OGG_SEGMENTS_AT = 21
"""Where a page counts its segments, from the end of its signature and version."""


def recordings_among(files: Sequence[Path]) -> list[Path]:
    """Not a video that has a sound file of its own name beside it, such as a render."""
    sounds = [f for f in files if f.suffix[1:].lower() in _SOUNDS.split()]
    names = {sound.stem.casefold() for sound in sounds}
    videos = [f for f in files if f.suffix[1:].lower() in _VIDEOS.split()]
    return sounds + [video for video in videos if video.stem.casefold() not in names]


def read_audio(path: Path) -> Audio:
    """Read a recording as mono. One that is empty, silent or cut short is refused."""
    import soundfile

    try:
        with reading(path):
            _check_header(path)
            plain = path if _is_plain(path) else transcode(path)
            with plain.open("rb") as stream, soundfile.SoundFile(stream) as sound:
                audio = _read_mono(sound, path)
    except soundfile.LibsndfileError as error:
        cause = error.error_string.removeprefix("Error : ").rstrip(".")
        raise MyofaceError(
            f"this is not a sound file, or it is damaged or cut short ({cause}). {CONVERT}", path
        ) from error
    if not len(audio.samples):
        raise MyofaceError("the recording is empty: it holds no sound. Export it again.", path)
    if np.ptp(audio.samples) < _SILENT_PEAK:
        raise MyofaceError("the recording is silent. Check the track that was exported.", path)
    return audio


def write_wav(path: Path, audio: Audio) -> None:
    """Write 16-bit WAV, all of it or nothing."""
    import soundfile

    with (
        replacing(path) as draft,
        draft.open("wb") as stream,
        soundfile.SoundFile(stream, "w", audio.rate_hz, 1, "PCM_16", format="WAV") as sound,
    ):
        for start in range(0, len(audio.samples), _BLOCK_FRAMES):
            sound.write(np.clip(audio.samples[start : start + _BLOCK_FRAMES], -1.0, 1.0))


def compact_audio(path: Path, scratch: Path) -> Path:
    """What to pack of a recording: itself, or a temporary FLAC with the samples that were read.

    That is for a large PCM file, and for all that Blender decodes, so that no picture is packed.
    """
    import soundfile

    if not _is_plain(path):
        return transcode(path)
    if path.stat().st_size < _LARGE_BYTES:
        return path
    with path.open("rb") as stream, soundfile.SoundFile(stream) as sound:
        is_pcm = sound.format != "FLAC" and sound.subtype in ("PCM_16", "PCM_24")
        if not is_pcm or sound.channels > _MOST_FLAC_CHANNELS:
            return path
        copy = scratch / f"{path.stem}.flac"
        layout = sound.samplerate, sound.channels, sound.subtype
        with copy.open("wb") as out, soundfile.SoundFile(out, "w", *layout, format="FLAC") as flac:
            for block in sound.blocks(_BLOCK_FRAMES, dtype="int32"):
                flac.write(block)
    return copy


def require_usable(rate_hz: int, frames: int, path: Path) -> None:
    """Refuse a recording by what its header says, before it is decoded."""
    if not _RATES_HZ[0] <= rate_hz <= _RATES_HZ[1]:
        raise MyofaceError(f"a rate of {rate_hz} Hz cannot be used. Export it at 48 kHz.", path)
    if frames > LONGEST_TAKE_S * rate_hz:
        limit = f"{LONGEST_TAKE_S / 60:.0f} minutes"
        raise MyofaceError(f"the recording is over the limit of {limit}. Split it.", path)


def _is_plain(path: Path) -> bool:
    """Whether libsndfile opens it."""
    import soundfile

    try:
        with path.open("rb") as stream, soundfile.SoundFile(stream):
            return True
    except soundfile.LibsndfileError:
        return False


def _check_header(path: Path) -> None:
    with path.open("rb") as stream:
        header = stream.read(_HEADER_BYTES)
    if not header:
        raise MyofaceError("the file is empty. Export the recording again.", path)
    # The library reads what there is of these, and does not say that the rest is missing.
    if header.startswith(b"OggS") and not _ends_ogg_stream(path):
        raise MyofaceError(CUT_SHORT, path)
    offset, layout = 12, _CHUNK_LAYOUTS.get(header[:4])
    while layout and offset + 8 <= len(header):
        name, size = struct.unpack_from(layout, header, offset)
        offset += 8
        is_streamed = size >= 0x7FFF0000  # The length that a program writing to a pipe puts.
        if name in (b"data", b"SSND") and not is_streamed:
            _require_whole(path.stat().st_size - offset, size, path)
        offset += size + size % 2


def _ends_ogg_stream(path: Path) -> bool:
    """Whether the last page is as long as its table of segments says."""
    with path.open("rb") as stream:
        stream.seek(max(path.stat().st_size - _LONGEST_OGG_PAGE, 0))
        _, _, page = stream.read().rpartition(b"OggS\0")
    table_end = _OGG_SEGMENTS_AT + 1 + sum(page[_OGG_SEGMENTS_AT : _OGG_SEGMENTS_AT + 1])
    return len(page) >= table_end + sum(page[_OGG_SEGMENTS_AT + 1 : table_end])


def _require_whole(found: int, promised: int, path: Path) -> None:
    if found < 0.98 * promised:
        raise MyofaceError(
            f"the file is cut short: it holds {found / promised:.0%} of the sound that its header "
            "promises. Copy or export it again.",
            path,
        )


def _read_mono(sound: SoundFile, path: Path) -> Audio:
    if sound.frames == _UNKNOWN_FRAMES:
        raise MyofaceError(CUT_SHORT, path)
    require_usable(sound.samplerate, sound.frames, path)
    samples, count = np.empty(sound.frames, dtype=np.float32), 0
    while len(block := sound.read(min(_BLOCK_FRAMES, len(samples) - count), "float32", True)):
        samples[count : count + len(block)] = _mix_to_mono(block)
        count += len(block)
    if sound.format != "MP3" or _states_mp3_length(path):
        _require_whole(count, len(samples), path)
    samples = samples[:count]
    samples /= max(1.0, samples.max(initial=0.0), -samples.min(initial=0.0))
    return Audio(samples, sound.samplerate)


def _states_mp3_length(path: Path) -> bool:
    """Without a Xing or Info frame the library only estimates an MP3's length."""
    with path.open("rb") as stream:
        header = stream.read(_HEADER_BYTES)
    return b"Xing" in header or b"Info" in header


def _mix_to_mono(block: Floats) -> Floats:
    """The mean of the channels, or the loudest one where they are wired to cancel."""
    channels = np.ascontiguousarray(block.T)
    if not np.abs(channels).max() <= _LOUDEST:
        channels = np.clip(np.nan_to_num(channels), -_LOUDEST, _LOUDEST)
    mean = channels.mean(axis=0)
    power = np.square(channels).mean(axis=1)
    cancels = np.square(mean).mean() < 0.1 * power.max() / len(channels) ** 2
    return channels[power.argmax()] if cancels else mean
