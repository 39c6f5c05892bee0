"""How many words Whisper finds, what they do for the lips, and whether Kokoro is understood.

The models are downloaded into the folder that `MYOFACE_MODELS` names, or else the command's own.
"""

from __future__ import annotations

import difflib
import re
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from myoface.core.base.errors import MyofaceError
from myoface.core.models.catalogue import find_model, usual_transcriber
from myoface.core.models.download import require_model
from myoface.core.models.model import default_folder
from myoface.core.script.moods import suggest_moods
from myoface.core.script.reading import parse_script
from myoface.core.speech.align.recording import hear
from myoface.core.speech.source import make_speech
from myoface.core.speech.timed_speech import Audio, Speech, Utterance
from myoface.core.speech.transcribe.transcript import transcribe
from myoface.core.speech.transcribe.whisper import Whisper

from . import Figure, data_folder
from .speech import Recording, recordings, visemes_found

_LINES = {
    "af_heart": ("en", "The ferry leaves at dawn, so pack your boots tonight."),
    "bm_george": ("en", "Nobody warned us that the bridge was closed."),
    "ff_siwis": ("fr", "Le train part demain matin, alors prépare ta valise ce soir."),
    "ef_dora": ("es", "El tren sale mañana temprano, así que prepara la maleta."),
    "if_sara": ("it", "Il treno parte domani mattina, quindi prepara la valigia."),
    "pf_dora": ("pt", "O trem sai amanhã cedo, então prepare a sua mala."),
    "jf_alpha": ("ja", "明日の朝、 電車に乗ります。"),
    "zf_xiaoxiao": ("cmn", "我明天早上 要去北京。"),
}
_WORD = re.compile(r"[\u3040-\u9fff]|[^\W\u3040-\u9fff]+(?:'\w+)?")
"""In Chinese and Japanese, a character."""


def run() -> Iterator[Figure]:
    name = usual_transcriber()
    try:
        for model in (name, "kokoro"):
            folder = require_model(find_model(model), default_folder(), online=True)
    except MyofaceError as error:
        print(f"The figures of voices are left out: {error}", file=sys.stderr)
        return
    whisper = Whisper(folder / name)
    if data := data_folder():
        yield from _transcript_figures(whisper, name, recordings(data, "*"))
    yield from _kokoro_figures(whisper, folder)


def words_found(right: str, heard: str) -> tuple[int, int]:
    """How many of the right words are in what was heard, in order, and how many there are."""
    ours, theirs = (_WORD.findall(text.casefold()) for text in (right, heard))
    blocks = difflib.SequenceMatcher(None, ours, theirs, autojunk=False).get_matching_blocks()
    return sum(block.size for block in blocks), len(ours)


def _text_of(audio: Audio, whisper: Whisper) -> str:
    return " ".join(passage.text for passage in transcribe(audio, whisper))


def _utterance(text: str, language: str = "en") -> Utterance:
    return Utterance(parse_script(text).tokens if text else (), language)


def _share(counts: Sequence[tuple[int, int]]) -> str:
    found, total = np.sum(counts, axis=0)
    return f"{found / total:.1%} of {total}"


def _transcript_figures(whisper: Whisper, name: str, takes: list[Recording]) -> Iterator[Figure]:
    started_s = time.process_time()
    texts = [_text_of(take.audio, whisper) for take in takes]
    speed = sum(take.audio.duration_s for take in takes) / (time.process_time() - started_s)
    pairs = list(zip(takes, texts, strict=True))
    yield Figure(
        f"Words that {name} finds in {len(takes)} recordings",
        f"{_share([words_found(x.text, text) for x, text in pairs])}, "
        f"at {speed:.1f} times real time",
        target="85%",
    )

    def visemes(heard: Sequence[Speech]) -> str:
        right = [visemes_found(x.reference, h.phones) for x, h in zip(takes, heard, strict=True)]
        return f"{np.concatenate(right).mean():.1%}"

    found = [hear(take.audio, _utterance(text)) for take, text in pairs]
    yield Figure(
        "Their speech with the right one of 14 visemes, from those words",
        visemes(found),
        f"with the true transcript: {visemes([hear(x.audio, x.utterance) for x in takes])}; "
        f"by sound alone: {visemes([hear(x.audio) for x in takes])}",
        "within 3 points of the transcript",
    )
    tagged = [bool(suggest_moods(t, "en", s)[1]) for t, s in zip(texts, found, strict=True)]
    yield Figure(
        "Those that are given a mood, though none is acted", f"{sum(tagged)} of {len(tagged)}"
    )


def _kokoro_figures(whisper: Whisper, folder: Path) -> Iterator[Figure]:
    counts, detected, late_s = [], [], []
    for voice, (language, text) in _LINES.items():
        line = _utterance(text, language)
        speech = make_speech(line, voice=voice, voices_folder=folder)
        assert speech.audio is not None
        passages = transcribe(speech.audio, whisper)
        counts.append(words_found(text, " ".join(passage.text for passage in passages)))
        detected.append([passage.language for passage in passages] == [language])
        pairs = zip(speech.words, hear(speech.audio, line).words, strict=True)
        late_s += [own.start_s - aligned.start_s for own, aligned in pairs]
    yield Figure(
        f"Words of {len(_LINES)} lines by Kokoro, in seven languages, that Whisper gets back",
        f"{_share(counts)}; the right language for {sum(detected)} lines",
    )
    yield Figure(
        "Kokoro's own word onsets within 60 ms of the aligner's, in those lines",
        f"{np.mean(np.abs(late_s) <= 0.06):.1%} of {len(late_s)}; "
        f"median {1000 * np.median(late_s):+.0f} ms",
    )
