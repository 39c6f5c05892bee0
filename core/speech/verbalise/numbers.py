"""Money, times, measures, years, dates and other numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .context import Context, Reading
from .conventions import Conventions

_AMOUNT = r"\d{1,15}(?:[.,]\d{1,15}){0,5}"
_MEASURE = re.compile(rf"([-−]?)(\D{{0,3}}?)({_AMOUNT})(?:[-–]\2?({_AMOUNT}))?(-?)(\D{{0,9}})")
_CLOCK = re.compile(r"([01]?\d|2[0-4])(?:([:.h])([0-5]\d))?([ap]\.?m)?", re.IGNORECASE)
_HALF_DAY = re.compile(r"([ap])\.?m", re.IGNORECASE)
_YEAR = re.compile(r"1\d{3}|20\d\d")
_RANGE = re.compile(r"(\d{1,4}|\d\d?:\d\d)[-–](\d{1,4}|\d\d?:\d\d)")
_TELEPHONE = re.compile(r"(\d-)?(\d{3}-)?\d{3}-\d{4}")
_ERAS = ("AD", "BC", "BCE", "CE", "A.D", "B.C")
_BEFORE_YEARS = ("in", "since", "until", "by", "of", "year", "circa", "from", "before", "after")
_COUNTED = re.compile(r"(?!(wa|ha|i|a|thi|hi|u|doe)s$)[a-z]+[^su]s|people|men|women|children|feet")
_FRACTIONS = {2: ("half", "halves"), 4: ("quarter", "quarters")}


def read_number(context: Context, how: Conventions) -> Reading | None:
    """None leaves the word to eSpeak NG, which reads plain numbers well."""
    if not any(letter.isdecimal() for letter in context.here.word):
        return None
    readers = [_read_time, _read_measure, _read_date, _read_year, _read_range]
    for read in (*readers, _read_english) if how.is_english else readers:
        if reading := read(context, how):
            return reading
    return None


def _read_time(context: Context, how: Conventions) -> Reading | None:
    if not (clock := _CLOCK.fullmatch(context.here.word)):
        return None
    hour, minute = int(clock[1]), int(clock[3] or 0)
    half_day = _HALF_DAY.fullmatch(clock[4] or context.after) if how.is_english else None
    if half_day and 1 <= hour <= 12:
        time = _spell_time(hour, minute, how) if minute else how.spell(hour)
        letters = f"{half_day[1].upper()}.M"
        return Reading((f"{time} {letters}",) if clock[4] else (time, letters), "." in half_day[0])
    has_hour_word = bool(how.hour_word) and context.after == how.hour_word
    if clock[4] or not (clock[2] in (":", "h") or (clock[2] and has_hour_word)):
        return None
    if context.after == "o'clock":
        return Reading((how.spell(hour),))
    time = _spell_time(hour, minute, how)
    if has_hour_word:
        first, _, rest = time.partition(" ")
        return Reading((first, rest))
    return Reading((time,))


def _spell_time(hour: int, minute: int, how: Conventions) -> str:
    if how.is_english and not minute and not 1 <= hour <= 12:
        return f"{how.spell(hour)} hundred" if hour % 24 else "midnight"
    form = how.whole_hour if not minute else how.early_minutes if minute < 10 else ""
    hours = how.one if hour == 1 and how.language == "de" else how.spell(hour)
    return (form or how.time).format(hour=hours, minute=how.spell(minute))


def _read_measure(context: Context, how: Conventions) -> Reading | None:
    """An amount with a currency or a unit, on either side of it, joined to it or apart."""
    if not (measure := _MEASURE.fullmatch(context.here.word)):
        return None
    sign, prefix, first, last, hyphen, suffix = measure.groups("")
    lead = (f"{how.minus} " if sign else "") + (f"{first} {how.to} " if last else "")
    amount, unit = last or first, suffix or context.after
    if prefix in how.currencies:
        scale = how.scales.get(unit.casefold(), "")
        if scale:
            name = how.currencies[prefix][len(how.currencies[prefix]) // 2 - 1]
            said = (f"{lead}{amount}", f"{scale} {name}")
            return Reading((" ".join(said),) if suffix else said)
        if suffix[:1].isalpha() and not hyphen:
            return None
        rest = suffix.replace("/", " per ") if how.is_english else suffix
        return Reading(
            (f"{lead}{_spell_money(amount, how.currencies[prefix], how)} {rest}".strip(),)
        )
    if prefix:
        return None
    if unit in how.currencies:
        money = _spell_money(amount, how.currencies[unit], how)
    elif unit in how.units:
        # "A 5-km walk" is singular.
        money = _count(amount, how.units[unit][:1] if hyphen else how.units[unit], how)
    else:
        return Reading((lead + amount,)) if sign and not suffix else None
    number, _, name = money.partition(" ")
    return Reading((lead + money,) if suffix else (lead + number, name), unit.isalpha())


def _spell_money(amount: str, names: Sequence[str], how: Conventions) -> str:
    units, hundredths = names[: len(names) // 2], names[len(names) // 2 :]
    parts = re.fullmatch(r"(.*)[.,](\d\d?)", amount)
    whole = re.sub(r"\D", "", parts[1] if parts else amount)
    cents = str(int(parts[2].ljust(2, "0"))) if parts else "0"
    if not parts and re.match(r"0[.,]|.*[.,]\d{4}", amount):  # A rate, such as $0.125.
        return _count(amount, units, how)
    if cents == "0" or not int(whole):
        return _count(whole, units, how) if cents == "0" else _count(cents, hundredths, how)
    number, _, unit = _count(whole, units, how).partition(" ")
    return how.money.format(whole=number, unit=unit, cents=cents, cent=_inflect(cents, hundredths))


def _count(amount: str, forms: Sequence[str], how: Conventions) -> str:
    is_round = how.is_english and re.fullmatch(r"1[1-9]00", amount)
    if re.fullmatch(r"1\d{3}", amount):  # eSpeak NG would read some of these as years.
        amount = how.spell(int(amount), how.year) if is_round else how.spell(int(amount))
    return f"{how.one if amount == '1' else amount} {_inflect(amount, forms)}"


def _inflect(amount: str, forms: Sequence[str]) -> str:
    """The form of a noun after a number. With three forms, the rule is the Slavic one."""
    if len(forms) < 3 or not amount.isdecimal():
        return forms[0] if amount == "1" else forms[-1]
    last = 0 if 11 <= int(amount) % 100 <= 14 else int(amount) % 10
    return forms[0 if last == 1 else 1 if 2 <= last <= 4 else 2]


def _read_date(context: Context, how: Conventions) -> Reading | None:
    """A day beside its month."""
    here = context.here
    if not re.fullmatch(r"0?[1-9]|[12]\d|3[01]", here.word):
        return None
    day = int(here.word)
    if how.language == "de" and here.closing == "." and how.find_month(context.at(1).word):
        is_dative = context.before.casefold() in ("am", "vom", "zum", "den", "dem")
        return Reading((how.spell(day, how.ordinal) + "n" * is_dative,), True, True)
    if not how.is_english:
        return None
    last = context.at(-1)
    is_short = last.closing == "." and last.word not in how.months
    if how.find_month(last.word) and (is_short or not last.closing):
        return Reading((how.spell(day, how.ordinal),))
    if context.after in how.months:
        article = "" if context.before.casefold() == "the" else "the "
        return Reading((f"{article}{how.spell(day, how.ordinal)} of",))
    return None


def _read_year(context: Context, how: Conventions) -> Reading | None:
    word = context.here.word
    if not (_YEAR.fullmatch(word) or (re.fullmatch(r"\d{3,4}", word) and context.after in _ERAS)):
        return None
    is_count = _COUNTED.fullmatch(context.after) and context.before.casefold() not in _BEFORE_YEARS
    if how.is_english and is_count and not re.fullmatch("1.00", word):
        return Reading((how.spell(int(word)),))
    return Reading((how.spell(int(word), how.year),))


def _read_range(context: Context, how: Conventions) -> Reading | None:
    """1939-45, 9:00-5:30, or a score."""
    word = context.here.word
    if _TELEPHONE.fullmatch(word) and not word.endswith("00"):
        return Reading((", ".join(" ".join(group) for group in word.split("-")),))
    if not (ends := _RANGE.fullmatch(word)):
        return None
    return Reading((f" {how.to} ".join(_spell_end(end, how) for end in ends.groups()),))


def _spell_end(end: str, how: Conventions) -> str:
    hour, colon, minute = end.partition(":")
    if colon:
        return _spell_time(int(hour), int(minute), how)
    return how.spell(int(end), how.year) if _YEAR.fullmatch(end) else end


def _read_english(context: Context, how: Conventions) -> Reading | None:
    """Forms whose words are not worth a table until a second language has them."""
    word = context.here.word
    if found := re.fullmatch(r"(\d{1,9})(?i:st|nd|rd|th)", word):
        said = how.spell(int(found[1]), how.ordinal)
    elif found := re.fullmatch(r"([a-z]+-)?(1\d\d0|20\d0)'?s", word):
        said = (found[1] or "") + re.sub("y$", "ie", how.spell(int(found[2]), how.year)) + "s"
    elif found := re.fullmatch(r"([a-z]+-)(1\d{3}|20\d\d)", word):
        said = found[1] + how.spell(int(found[2]), how.year)
    elif found := re.fullmatch(r"#(\d{1,9})", word):
        said = f"number {found[1]}"
    elif found := re.fullmatch(r"(\d)['′](\d\d?)″?", word):
        said = f"{found[1]} foot {found[2]}"
    elif found := re.fullmatch(rf"({_AMOUNT})([x×kK])", word):
        said = f"{found[1]} {'times' if found[2] in 'x×' else 'K'}"
    elif found := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)", word):
        said = _spell_date(int(found[1]), int(found[2]), int(found[3]), how)
    elif found := re.fullmatch(r"(\d\d?)/(\d\d?)/(\d{4})", word):
        # The month may come first or second, so the numbers are said as they stand.
        said = f"{int(found[1])} {int(found[2])} {how.spell(int(found[3]), how.year)}"
    elif found := re.fullmatch(r"(\d\d?)/(\d\d?)", word):
        said = _spell_fraction(int(found[1]), int(found[2]), context.before.isdecimal(), how)
    else:
        return None
    return Reading((said,)) if said else None


def _spell_date(year: int, month: int, day: int, how: Conventions) -> str:
    if not (1 <= month <= len(how.months) and 1 <= day <= 31):
        return ""
    return f"{how.months[month - 1]} {how.spell(day, how.ordinal)}, {how.spell(year, how.year)}"


def _spell_fraction(above: int, below: int, follows_whole: bool, how: Conventions) -> str:
    if not 0 < above < below or below in (9, 10) or below > 16:
        return f"{above} out of {below}" if above <= below else ""
    part = how.spell(below, how.ordinal)
    name = _FRACTIONS.get(below, (part, part + "s"))[above > 1]
    if follows_whole:
        return f"and {'a' if above == 1 and below != 8 else above} {name}"
    return f"{how.spell(above)} {name}"
