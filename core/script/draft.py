"""A script while it is being read: the words so far, and cues tied to places among them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ..base.errors import MyofaceError, prefix_place
from ..base.names import nearest
from ..speech.timed_speech import Token
from ..speech.tts.phrases import ends_sentence
from ..speech.verbalise.marks import strip_marks
from .script import MAX_DURATION_S, Action, Anchor, Cue, Manner, Script

MAX_WORDS = 12_000
MAX_WORD_LENGTH = 500
MAX_CUES = 30_000
MAX_WARNINGS = 100
SENTENCE_BREATH_S = 0.3
THOUGHT_BEAT_S = 0.55
"""The gap in which a speaker turns to a new thought or feeling."""

_PLAIN_PUNCTUATION = str.maketrans(
    {**dict.fromkeys("“”„", '"'), **dict.fromkeys("‘’‚", "'"), "…": "..."}
)
# Words end at spaces, and also after dashes and the stops of scripts that use no spaces.
_WORD_END = re.compile(r"\s+|(?<=[—。、，！？；])|(?<=--)(?=\w)|(?<=\.\.\.)(?=\w)")
_CLITIC = re.compile(r"'(?:s|t|d|m|re|ve|ll)\b", re.IGNORECASE)
_STOPS = re.compile(r"[,.;:!?]+(?!\d)")
_OPENING = "([{¿¡«「"
_SPOKEN_SIGNS = "&%+=@$€£¥"


@dataclass(frozen=True)
class Place:
    """A point in the text, with what had been asked of the gap there when it was reached."""

    words_before: int
    paused_s: float = 0.0
    wait_s: float | None = None
    offset_s: float = 0.0


Moment = Place | Anchor


class Draft:
    def __init__(self, source: str, language: str = "en") -> None:
        self.source = source
        self.language = language
        self.expressivity: dict[str, float] = {}
        self.voice = Token("")
        """How the next words are said."""
        self.line: int | None = None
        """The line that is being read, for messages."""
        self._tokens: list[Token] = []
        self._cues: list[tuple[Action, Moment, Moment, Manner]] = []
        self._pauses_s: dict[int, float] = {}
        self._waits_s: dict[int, float] = {}
        self._warnings: dict[str, None] = {}
        self._unknown: set[tuple[str, str, int | None]] = set()
        self._paused_s = 0.0
        self._breath_s = 0.0
        self._beat_s = 0.0
        self._opening = ""

    @property
    def here(self) -> Place:
        index = len(self._tokens)
        return Place(index, self._pauses_s.get(index, 0.0), self._waits_s.get(index))

    def say(self, text: str) -> None:
        """Add words. Punctuation that stands alone joins the word that it belongs to."""
        for index, chunk in enumerate(_WORD_END.split(text.translate(_PLAIN_PUNCTUATION))):
            if not chunk:
                continue
            is_clitic = index == 0 and self._tokens and _CLITIC.match(chunk)
            bare = strip_marks(chunk)
            if _is_spoken(chunk) and not is_clitic:
                # An emoticon such as <3 stays a word, though a silent one: stored lines count it.
                self.add_word(bare if _is_spoken(bare) else chunk)
            elif bare and (bare[0] in _OPENING or not self._tokens):
                self._opening = (self._opening + bare.strip("-"))[-3:]  # A bullet is no minus.
            elif bare:
                self._extend_last_word(bare)

    def add_word(self, text: str) -> None:
        """Add one token, whatever spaces it holds."""
        self.require_room(len(self._tokens) + 1)
        if len(text) > MAX_WORD_LENGTH:
            raise self.error(f"a word is over {MAX_WORD_LENGTH} letters long. Add spaces.")
        if self._tokens and strip_marks(text) == text and (stops := _STOPS.match(text)):
            self._extend_last_word(stops[0])
            text = text[stops.end() :]
        pause_s = self.here.paused_s or self._natural_gap_s()
        self._tokens.append(replace(self.voice, text=self._opening + text, pause_before_s=pause_s))
        self._opening, self._breath_s, self._beat_s = "", 0.0, 0.0

    def require_room(self, word_count: int) -> None:
        if word_count > MAX_WORDS:
            raise self.error(f"the script has more than {MAX_WORDS:,} words. Split it.")

    def pause(self, seconds: float) -> None:
        here = self.here
        self._pauses_s[here.words_before] = here.paused_s + seconds
        self._paused_s += seconds
        if self._paused_s > MAX_DURATION_S:
            raise self.error("the pauses add up to over an hour. Shorten them.")

    def breathe(self, seconds: float) -> None:
        """Leave at least this gap before the next word, unless punctuation already leaves one."""
        self._breath_s = max(self._breath_s, seconds)

    def take_beat(self, seconds: float) -> None:
        """Leave this gap before the next word, if a sentence has ended and no pause is given."""
        self._beat_s = max(self._beat_s, seconds)

    def wait_until(self, time_s: float) -> None:
        if not 0 <= time_s <= MAX_DURATION_S:
            raise self.error(f"{time_s:g} s is not within the first hour. Split the script.")
        self._waits_s[len(self._tokens)] = time_s

    def speak_in(self, language: str) -> None:
        """Set the script's language or, once words have been said, that of the next ones."""
        if self._tokens:
            self.voice = replace(self.voice, language=language)
        else:
            self.language = language

    def stress(self, start: Place, end: Place, emphasis: float) -> None:
        """Have words that are already in the script said with emphasis."""
        for index in range(start.words_before, end.words_before):
            self._tokens[index] = replace(self._tokens[index], emphasis=emphasis)

    @property
    def cue_count(self) -> int:
        return len(self._cues)

    def cue(
        self,
        actions: Iterable[Action],
        start: Moment,
        end: Moment,
        manner: Manner,
        beneath: int | None = None,
    ) -> None:
        """Later cues win ties. `beneath` is a `cue_count`: these yield to every cue since then."""
        index = self.cue_count if beneath is None else beneath
        self._cues[index:index] = [(action, start, end, manner) for action in actions]
        if len(self._cues) > MAX_CUES:
            raise self.error(f"the script has more than {MAX_CUES:,} cues. Split it.")

    def error(self, message: str) -> MyofaceError:
        return MyofaceError(message, self.source, self.line)

    def warn(self, message: str) -> None:
        if len(self._warnings) < MAX_WARNINGS:
            self._warnings[prefix_place(message, self.source, self.line)] = None
        else:
            self._warnings[prefix_place("further warnings are left out.", self.source)] = None

    def warn_unknown(self, what: str, name: str, known: Iterable[str]) -> None:
        if len(self._warnings) <= MAX_WARNINGS and (what, name, self.line) not in self._unknown:
            self._unknown.add((what, name, self.line))
            guess = nearest(name, known)
            self.warn(f"the {what} {name[:60]!r} is unknown and ignored. Did you mean {guess!r}?")

    def finish(self) -> Script:
        count = len(self._tokens)
        if not (count or self._cues or self._pauses_s):
            self.line = None
            self.warn("there is nothing to say or do, so the face only idles.")
        return Script(
            tokens=tuple(self._tokens),
            cues=tuple(
                Cue(action, *self._span(start, end), manner)
                for action, start, end, manner in self._cues
            ),
            language=self.language,
            waits_s={index: time_s for index, time_s in self._waits_s.items() if index < count},
            expressivity=self.expressivity,
            pause_after_s=self._pauses_s.get(count, 0.0),
            source=self.source,
            warnings=tuple(self._warnings),
        )

    def _natural_gap_s(self) -> float:
        if not self._tokens or len(self._tokens) in self._waits_s:
            return 0.0
        last = self._tokens[-1]
        has_ended = ends_sentence(last) or self._breath_s >= SENTENCE_BREATH_S
        return max(self._breath_s * last.text[-1].isalnum(), self._beat_s * has_ended)

    def _extend_last_word(self, text: str) -> None:
        last = self._tokens[-1]
        if not last.text.endswith(text * 3) and len(last.text + text) <= MAX_WORD_LENGTH:
            self._tokens[-1] = replace(last, text=last.text + text)

    def _span(self, start: Moment, end: Moment) -> tuple[Anchor, Anchor]:
        """A span runs from its first word to its last, with the pauses that it holds."""
        first = start.words_before if isinstance(start, Place) else 0
        if isinstance(end, Place) and end.words_before > first and end.offset_s <= 0:
            return self._anchor(start), self._after_last_word(end)
        return self._anchor(start), self._anchor(end)

    def _anchor(self, moment: Moment) -> Anchor:
        if isinstance(moment, Anchor):
            return moment
        index = moment.words_before
        if index < len(self._tokens) and moment.wait_s == self._waits_s.get(index):
            pause_left_s = self._pauses_s.get(index, 0.0) - moment.paused_s
            return Anchor(moment.offset_s - pause_left_s, index)
        if moment.wait_s is not None:
            return Anchor(moment.wait_s + moment.paused_s + moment.offset_s)
        return self._after_last_word(moment)

    def _after_last_word(self, place: Place) -> Anchor:
        token = place.words_before - 1 if place.words_before else None
        return Anchor(place.paused_s + place.offset_s, token, at_end=True)


def _is_spoken(chunk: str) -> bool:
    return any(unicodedata.category(c)[0] in "LN" or c in _SPOKEN_SIGNS for c in chunk)
