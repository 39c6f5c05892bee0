"""The eSpeak NG voice that a language or a voice name stands for."""

from __future__ import annotations

import functools
import re

from ...base.errors import MyofaceError
from ...base.names import nearest
from ..tts.espeak_library import Voice, fresh_engine

_ALIASES = {"en": "en-us", "english": "en-us", "chinese": "cmn", "mandarin": "cmn"}


def find_voice(name: str) -> str:
    """The identifier for a code (`pt_BR`) or a name (`German`), with any variant (`en+f3`)."""
    language, _, variant = (part.strip() for part in name.casefold().partition("+"))
    voices, variants = _catalogue()
    code = language.replace("_", "-")
    while code not in voices and "-" in code:
        code = code.rpartition("-")[0]
    if code not in voices:
        raise MyofaceError(
            f"eSpeak NG has no language or voice {language!r}. "
            f"Did you mean {nearest(language, voices)!r}?"
        )
    if variant and variant not in variants:
        raise MyofaceError(
            f"eSpeak NG has no variant {variant!r}. Did you mean {nearest(variant, variants)!r}?"
        )
    return voices[code].identifier + (f"+{variants[variant]}" if variant else "")


def split_voice(name: str) -> tuple[str, str]:
    """The language and the variant in `de+f3`, `de`, `+f3` or `f3`. What is not given is empty."""
    language, _, variant = (part.strip() for part in name.partition("+"))
    if language and not variant:
        voices, variants = _catalogue()
        if language.casefold() in variants and language.casefold() not in voices:
            return "", language
    return language, variant


@functools.lru_cache(maxsize=256)
def language_of(name: str) -> str:
    """A voice's language without its dialect: `en` for `en_GB`. Unknown names stay."""
    try:
        file_name = re.split(r"[/\\]", find_voice(name))[-1]
    except MyofaceError:
        return name
    return re.split(r"[-+]", file_name)[0].casefold()


@functools.cache
def _catalogue() -> tuple[dict[str, Voice], dict[str, str]]:
    """Voices, and the files of variants, by everything that a user may call them."""
    with fresh_engine() as engine:
        listed, variants = engine.voices(), engine.voices("variant")
    claims = []
    for voice in listed:
        claims += [(priority, code, voice) for code, priority in voice.languages]
        # Names come after codes, and "Portuguese" goes to the best voice that starts so.
        rank = 100 + min(priority for _, priority in voice.languages)
        names = (voice.name, re.split(r" \(|,", voice.name)[0], _file_name(voice))
        claims += [(rank + len(voice.languages[0][0]), name, voice) for name in names]
    claims.sort(key=lambda claim: -claim[0])
    voices = {name.casefold(): voice for _, name, voice in claims}
    voices |= {alias: voices[code] for alias, code in _ALIASES.items()}
    return voices, {_file_name(voice).casefold(): _file_name(voice) for voice in variants}


def _file_name(voice: Voice) -> str:
    return re.split(r"[/\\]", voice.identifier)[-1]
