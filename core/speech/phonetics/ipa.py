"""IPA into visemes, by where and how each sound is made, so that no language's phone is dropped."""

from __future__ import annotations

import functools
import unicodedata

# Consonants by place, and by manner where that shows. ASCII capitals, and `:` and `?`, are what
# eSpeak NG writes for the few phonemes that it has no IPA for.
_CONSONANTS = {
    "bilabial": "pbmɓʙʘ",
    "labiodental": "fvɱʋⱱ",
    "near_bilabial": "ɸβ",
    "dental": "θðǀTD",
    "alveolar": "tdʈɖɗɾrɽǃǂ",
    "nasal": "nɳ",
    "lateral": "lɫɭɬɮɺǁʎL",
    "sibilant": "szʦʣ",
    "postalveolar": "ʃʒʂʐɕʑʧʤʨʥɧSZ",
    "rhotic": "ɹɻR",
    "palatal": "jʝçcɟɲʄJC",
    "velar": "kgɡŋxɣɰɠqɢɴχʁʀʛʟNXKG",
    "labiovelar": "wʍɥ",
    "glottal": "hɦʔħʕʜʢʡ?",
}
# Vowels by height and rounding. The lips hardly show backness.
_VOWELS = {
    "open": "aɑäA",
    "open_front": "æ",
    "open_mid": "ʌɐɜV",
    "mid_front": "eɛE",
    "central": "əɘɤ@",
    "r_coloured": "ɚɝ",
    "near_close": "ɪɨᵻɯɿʅI",
    "close": "i",
    "open_rounded": "ɔɒɶœɞO",
    "mid_rounded": "oøɵ",
    "near_close_rounded": "ʊʏᵿUY",
    "close_rounded": "uyʉ",
}
_VISEME_OF = {
    letter: viseme for viseme, letters in (_CONSONANTS | _VOWELS).items() for letter in letters
}
_LABIALISED = "ʷ"
_AFFRICATE_RELEASES = ("sibilant", "postalveolar")
_STRESS_MARKS = {"ˈ": 1.0, "ˌ": 0.5}

VISEMES = (*_CONSONANTS, *_VOWELS)
VOWEL_VISEMES = frozenset(_VOWELS)


@functools.lru_cache(maxsize=4096)
def visemes_of(phone: str) -> tuple[str, ...]:
    """The shapes that a phone passes through: two for a diphthong, and never none."""
    shapes: list[str] = []
    for letter in phone:
        viseme = "labiovelar" if letter == _LABIALISED else _viseme_of_letter(letter)
        if viseme is None or shapes[-1:] == [viseme]:
            continue
        if shapes[-1:] == ["alveolar"] and viseme in _AFFRICATE_RELEASES:
            shapes.pop()
        shapes.append(viseme)
    return tuple(shapes) or ("glottal",)


def is_known(phone: str) -> bool:
    """Whether any letter of a phone is a sound, and not only a mark."""
    return any(_viseme_of_letter(letter) for letter in phone)


def is_vowel(phone: str) -> bool:
    return not VOWEL_VISEMES.isdisjoint(visemes_of(phone))


def split_stress(phone: str) -> tuple[str, float]:
    """A phone without its stress marks, and the stress that they gave it."""
    stress = max((level for mark, level in _STRESS_MARKS.items() if mark in phone), default=0.0)
    return "".join(letter for letter in phone if letter not in _STRESS_MARKS), stress


def _viseme_of_letter(letter: str) -> str | None:
    return _VISEME_OF.get(letter) or _VISEME_OF.get(unicodedata.normalize("NFD", letter)[0])
