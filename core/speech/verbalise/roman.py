"""Roman numerals, where the words beside them show that they are no pronoun or initials."""

from __future__ import annotations

import re

from .context import Context, Reading
from .conventions import Conventions

# Up to 89: with C, D and M, most would be words or initials, such as MIX, DC and MD.
_NUMERAL = re.compile(r"(?=.)(XL|L?X{0,3})(IX|IV|V?I{0,3})")
_WITH_ENDING = re.compile(r"([IVXL]+)('s|e|ème|er)?")
_VALUES = {"I": 1, "V": 5, "X": 10, "L": 50}
_SIZES = ("L", "XL", "XX", "XXX", "LI", "LIV")
_RULERS = ("king", "queen", "pope", "emperor", "empress", "tsar", "czar", "prince", "kaiser")
_REGNAL_NAMES = (
    "alexander alfonso benedict boniface carlos catherine charles clement constantine edward "
    "elisabeth elizabeth felipe ferdinand francis françois frederick friedrich george gregory "
    "heinrich henri henry innocent ivan james john karl leo louis ludwig mary napoleon napoléon "
    "nicholas otto paul peter philip pius ramses richard wilhelm william "
    "александр екатерина иван николай павел пётр петр"
)
_AFTER_NUMERAL = ("of", "and", "was", "is", "has", "in", "died", "ruled", "reigned")
_LAST_ORDINAL_IN_SPANISH = 10


def read_roman(context: Context, how: Conventions) -> Reading | None:
    parts = _WITH_ENDING.fullmatch(context.here.word)
    if not (parts and _NUMERAL.fullmatch(parts[1])):
        return None
    numeral, ending = parts.groups("")
    value, name = _parse(numeral), context.before.casefold()
    if ending not in ("", "'s"):
        is_ordinal = how.language == "fr" and (
            len(numeral) > 1 or numeral + ending in ("Ier", "Ve")
        )
        return Reading((how.spell(value, how.ordinal),)) if is_ordinal else None
    if context.at(-1).closing == "." and context.at(-1).word.casefold() in ("vol", "mk"):
        return Reading((how.spell(value) + ending,))
    if name in how.counted and (numeral != "I" or _is_first_of_series(context)):
        return Reading((how.spell(value) + ending,))
    if _is_monarch(context, numeral):
        takes_stop = how.language == "de"
        return Reading((_spell_monarch(value, how) + ending,), takes_stop)
    # A drip is an IV, and a shirt may be XL.
    is_plain = len(numeral) > 1 and numeral not in _SIZES and (numeral != "IV" or name in ("", "."))
    return Reading((how.spell(value) + ending,)) if is_plain else None


def _parse(numeral: str) -> int:
    values = [_VALUES[letter] for letter in numeral]
    return sum(-v if v < after else v for v, after in zip(values, [*values[1:], 0], strict=True))


def _is_first_of_series(context: Context) -> bool:
    """As in "Part I" and "World War I", but not "the part I like"."""
    return context.at(-1).is_name and not context.before.isupper()


def _is_monarch(context: Context, numeral: str) -> bool:
    last = context.at(-1)
    if not (context.before and last.is_name) or numeral in _SIZES:
        return False
    has_title = context.at(-2).word.casefold() in _RULERS
    is_regnal = has_title or last.word.casefold() in _REGNAL_NAMES.split()
    if len(numeral) > 1:
        return is_regnal or (len(last.word) > 3 and not last.word.isupper())
    if numeral != "I":
        # In "John V. Smith" it is an initial.
        is_initial = context.here.closing == "." and context.at(1).is_name and not has_title
        return is_regnal and not (is_initial and last.word.casefold() not in ("henry", "george"))
    # In "Tell Mary I left" it is the speaker.
    is_told = context.at(-2).word.casefold() in ("tell", "told", "show", "promised", "said")
    stands_alone = context.after in _AFTER_NUMERAL or context.here.closing[:1] in tuple(".,;?!")
    is_foreign = not last.word.isascii()
    return is_regnal and not is_told and (stands_alone or has_title or is_foreign)


def _spell_monarch(value: int, how: Conventions) -> str:
    if value == 1 and how.first_monarch:
        return how.first_monarch
    if how.language == "es" and value > _LAST_ORDINAL_IN_SPANISH:
        return how.spell(value)
    return how.monarch.format(ordinal=how.spell(value, how.ordinal), cardinal=how.spell(value))
