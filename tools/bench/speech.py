"""How well the lips close, how well recordings are timed, and what a long one costs."""

from __future__ import annotations

import difflib
import itertools
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import bpy
import numpy as np

from myoface.core.base.arrays import Bools, Floats
from myoface.core.script.reading import parse_script
from myoface.core.speech.align.recording import hear
from myoface.core.speech.audio import read_audio
from myoface.core.speech.phonetics.ipa import is_vowel, visemes_of
from myoface.core.speech.timed_speech import Audio, Phone, Token, Utterance
from myoface.core.speech.timing.reading import read_timing
from myoface.core.speech.tts.espeak import pronounce
from myoface.core.speech.visemes.lip_curves import MODELS, LipSettings
from myoface.core.speech.visemes.table import viseme_table
from myoface.core.timeline.acting import Direction
from myoface.scene.rig.built_in import rig_built_in
from myoface.tools.perform import perform

from . import Figure, data_folder
from .checkouts import time_command
from .long_takes import write_long_recording
from .mouth import BITING_MM, CLOSED_MM, Mouth, measure_contacts

LINE = (
    "Peter bought a map of the moon from my brother. Move five blue boats before we both fall "
    "over, and maybe keep a few for improvement."
)
FRAME_RATES = (12, 24, 29.97, 60)
MOODS = ("", "[happiness 1]", "[surprise 1]")

_ONSET_S = 0.04
_FRAME_S = 0.01
_LONG_TAKE_S = 1800


@dataclass(frozen=True)
class Recording:
    audio: Audio
    text: str
    reference: Sequence[Phone]

    @property
    def utterance(self) -> Utterance:
        return Utterance(tuple(map(Token, self.text.split())))


def run() -> Iterator[Figure]:
    yield from _lip_figures()
    if folder := data_folder():
        corpus = recordings(folder, "LJ*", "arctic*")
        casual = recordings(folder, "acoustic*", "bobby", "mary")
        yield from _alignment_figures(corpus, casual)
        yield from _recognition_figures(corpus, casual)
        yield _measure_long_take(folder)


def recordings(folder: Path, *patterns: str) -> list[Recording]:
    """Those in the data folder with such names."""
    found = []
    for path in sorted(p for name in patterns for p in (folder / "audio").glob(f"{name}.wav")):
        times = next(p for p in map(path.with_suffix, (".TextGrid", ".lab")) if p.exists())
        text = path.with_suffix(".txt").read_text(encoding="utf-8")
        found.append(Recording(read_audio(path), text, read_timing(times).phones))
    return found


def onsets_found(reference: Sequence[Phone], phones: Sequence[Phone]) -> Bools:
    """For each reference phone, whether its counterpart starts within 40 ms. It may have none."""
    ours, theirs = (
        ["vowel" if is_vowel(phone.text) else visemes_of(phone.text)[0] for phone in run]
        for run in (reference, phones)
    )
    found = np.zeros(len(reference), dtype=bool)
    for _, i, i_end, j, j_end in difflib.SequenceMatcher(None, ours, theirs, False).get_opcodes():
        if i_end - i == j_end - j:
            pairs = zip(reference[i:i_end], phones[j:j_end], strict=True)
            found[i:i_end] = [abs(a.start_s - b.start_s) <= _ONSET_S for a, b in pairs]
    return found


def visemes_found(reference: Sequence[Phone], phones: Sequence[Phone]) -> Bools:
    """For each 10 ms of speech, whether it has the right one of the 14 Oculus visemes."""
    times_s = np.arange(_FRAME_S / 2, reference[-1].end_s, _FRAME_S)
    right, found = (_viseme_track(run, times_s) for run in (reference, phones))
    return np.asarray(right == found)[right != ""]


def _viseme_track(phones: Sequence[Phone], times_s: Floats) -> np.ndarray:
    track = np.full(len(times_s), "", dtype=object)
    for phone in phones:
        inside = (phone.start_s <= times_s) & (times_s < phone.end_s)
        track[inside] = viseme_table().visemes[visemes_of(phone.text)[0]].oculus
    return track


def _lip_figures() -> Iterator[Figure]:
    bpy.ops.wm.read_homefile(use_empty=True)
    mouth = Mouth(rig_built_in(bpy.context.scene))
    gaps_mm, bites_mm, unaided_mm = [], [], []
    for model, mood in itertools.product(MODELS, MOODS):
        direction = Direction(lips=LipSettings(model=model))
        performance = perform(parse_script(f"{mood} {LINE}"), direction)
        for fps in FRAME_RATES:
            shot = mouth.speak(performance, fps)
            contacts = measure_contacts(mouth, shot)
            gaps_mm += contacts.gaps_mm
            bites_mm += contacts.bites_mm
        # With no phones to go by, the bake enforces nothing.
        unsealed = {**performance.curves, "lip_seal": 0 * performance.times_s}
        shot = mouth.speak(replace(performance, curves=unsealed, phones=()), FRAME_RATES[0])
        timed = replace(shot.performance, phones=performance.phones)
        unaided_mm += measure_contacts(mouth, replace(shot, performance=timed)).gaps_mm
    yield Figure(
        "p, b and m with the lips within 0.5 mm on a frame: both models, at 12, 24, 29.97 and "
        "60 fps, neutral, happy and surprised",
        _share(np.less_equal(gaps_mm, CLOSED_MM)),
        f"without `lip_seal`, at 12 fps: {_share(np.less_equal(unaided_mm, CLOSED_MM))}",
        "98%",
    )
    yield Figure(
        "f and v with the lower lip within 1 mm of the upper teeth, in the same shots",
        f"{_share(np.less_equal(bites_mm, BITING_MM))}; at worst {max(bites_mm):.1f} mm",
    )


def _alignment_figures(corpus: list[Recording], casual: list[Recording]) -> Iterator[Figure]:
    for name, takes, target in (
        ("LJ Speech and ARCTIC", corpus, "90%"),
        ("the same, 30% faster and higher", [_sped_up(take) for take in corpus], ""),
        ("three casual recordings", casual, ""),
    ):
        aligned = [onsets_found(x.reference, hear(x.audio, x.utterance).phones) for x in takes]
        spread = [onsets_found(x.reference, _stretched_synthesis(x)) for x in takes]
        yield Figure(
            f"Phone onsets within 40 ms, from the transcript: {name}",
            _share(np.concatenate(aligned)),
            f"eSpeak NG's timing stretched to fit: {_share(np.concatenate(spread))}",
            target,
        )


def _recognition_figures(corpus: list[Recording], casual: list[Recording]) -> Iterator[Figure]:
    for name, takes in (("LJ Speech and ARCTIC", corpus), ("three casual recordings", casual)):
        started_s = time.process_time()
        heard = [visemes_found(x.reference, hear(x.audio).phones) for x in takes]
        speed = sum(take.audio.duration_s for take in takes) / (time.process_time() - started_s)
        aligned = [visemes_found(x.reference, hear(x.audio, x.utterance).phones) for x in takes]
        yield Figure(
            f"Speech with the right one of 14 visemes, with no transcript: {name}",
            f"{np.concatenate(heard).mean():.0%}, at {speed:.0f} times real time",
            f"with the transcript: {np.concatenate(aligned).mean():.0%}",
        )


def _measure_long_take(data: Path) -> Figure:
    with tempfile.TemporaryDirectory() as scratch:
        sound, script, duration_s = write_long_recording(data, Path(scratch), _LONG_TAKE_S)
        bake = "bake", script, "--audio", sound, "-o", sound.with_suffix(".blend")
        timing = time_command(sys.executable, "-m", "myoface", *bake)
    return Figure(
        "`bake` of a 30-minute stereo recording at 48 kHz, with its script",
        f"{duration_s / timing.wall_s:.0f} times real time, in {timing.peak_gb:.2f} GB",
        target="30 times; under 1.5 GB",
    )


def _sped_up(take: Recording) -> Recording:
    """As a cartoon voice is made: by playing the samples faster."""
    audio = Audio(take.audio.samples, 100 * round(0.013 * take.audio.rate_hz))
    return Recording(audio, take.text, _scaled(take.reference, take.audio.rate_hz / audio.rate_hz))


def _stretched_synthesis(take: Recording) -> list[Phone]:
    said = [phone for phones in pronounce(take.utterance) for phone in phones]
    start_s, end_s = take.reference[0].start_s, take.reference[-1].end_s
    factor = (end_s - start_s) / (said[-1].end_s - said[0].start_s)
    return _scaled(said, factor, start_s - factor * said[0].start_s)


def _scaled(phones: Sequence[Phone], factor: float, shift_s: float = 0.0) -> list[Phone]:
    return [Phone(p.text, factor * p.start_s + shift_s, factor * p.end_s + shift_s) for p in phones]


def _share(passed: Bools) -> str:
    return f"{passed.mean():.1%} of {len(passed)}"
