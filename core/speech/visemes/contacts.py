"""The contacts that speech cannot be read without: closed lips for p, b, m; teeth for f, v."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, smoothstep
from ..phonetics.ipa import visemes_of
from ..timed_speech import Phone
from .segments import split_phones
from .table import CONTACTS, viseme_table
from .tuning import tuning

_CLASH_COST = 1000.0
"""In frames of distance: the price of asking two different contacts of one frame."""
_OUTSIDE_COST = 0.25
"""The price of a frame that is only next to its sound."""
_SHORTEST_RAMP_S = 0.02
_RAMP_SHARE = 0.45


@dataclass(frozen=True)
class _Contact:
    control: str
    start_s: float
    end_s: float
    held_from_s: float
    held_to_s: float


def contact_curves(phones: Sequence[Phone], times_s: Floats) -> dict[str, Floats]:
    """For each of `CONTACTS`, a curve that eases up to 1 in every sound that needs it."""
    timing = tuning().contact
    contacts = _find_contacts(phones)
    curves: dict[str, Floats] = {control: np.zeros(len(times_s)) for control in CONTACTS}
    for index, contact in enumerate(contacts):
        before = contacts[index - 1] if index else None
        after = contacts[index + 1] if index + 1 < len(contacts) else None
        start_s = contact.held_from_s - _ramp_s(timing.close_s, before, contact)
        end_s = contact.held_to_s + _ramp_s(timing.open_s, contact, after)
        near = slice(*np.searchsorted(times_s, (start_s, end_s)))
        closing = smoothstep(start_s, contact.held_from_s, times_s[near])
        opening = smoothstep(end_s, contact.held_to_s, times_s[near])
        curve = curves[contact.control]
        curve[near] = np.maximum(curve[near], closing * opening)
    return curves


def makes_contact(phone: Phone) -> bool:
    return bool(_find_contacts([phone]))


def make_way(curves: Mapping[str, Floats], contacts: Mapping[str, Floats]) -> dict[str, Floats]:
    """Ease the controls that work against each contact, as far as that contact is made."""
    eased = dict(curves)
    for contact, made in contacts.items():
        for control, limit in tuning().limits[contact].items():
            if control in eased:
                eased[control] = eased[control] - made * np.maximum(eased[control] - limit, 0.0)
    return eased


def enforce_contacts(
    frames: dict[str, Floats], phones: Sequence[Phone], fps: float
) -> dict[str, Floats]:
    """Give every contact a frame, inside its sound or next to it, on which it is complete.

    Frame i is at i / fps. Only where three different contacts share two frames is one left out,
    and closure then wins.
    """
    count = max((len(values) for values in frames.values()), default=0)
    contacts = [c for c in _find_contacts(phones) if c.end_s >= 0 and c.start_s * fps < count]
    if not contacts or not count:
        return dict(frames)
    chosen = {control: np.zeros(count, dtype=bool) for control in CONTACTS}
    for contact, frame in zip(contacts, _choose_frames(contacts, fps, count), strict=True):
        chosen[contact.control][frame] = True
    chosen["lip_bite"] &= ~chosen["lip_seal"]
    made = contact_curves(phones, np.arange(count) / fps)
    taken = chosen["lip_seal"] | chosen["lip_bite"]
    made = {control: np.where(taken, chosen[control], made[control]) for control in CONTACTS}
    eased = make_way(frames, made)
    for control in CONTACTS:
        if chosen[control].any():
            eased[control] = np.where(chosen[control], 1.0, eased.get(control, 0.0))
    return eased


def _find_contacts(phones: Sequence[Phone]) -> list[_Contact]:
    visemes, timing = viseme_table().visemes, tuning().contact
    contacts = []
    touching = [p for p in phones if any(visemes[name].contact for name in visemes_of(p.text))]
    for segment in split_phones(touching):
        if control := visemes[segment.viseme].contact:
            start_s, end_s = segment.start_s, segment.end_s
            from_s, to_s = (start_s + share * (end_s - start_s) for share in timing.hold)
            to_s = max(to_s, from_s, end_s - timing.release_s)
            contacts.append(_Contact(control, start_s, end_s, from_s, to_s))
    return contacts


def _ramp_s(usual_s: float, first: _Contact | None, second: _Contact | None) -> float:
    """A ramp between two contacts is quick enough for the lips to part for a vowel between them."""
    if first and second and second.start_s - first.end_s > _SHORTEST_RAMP_S:
        usual_s = min(usual_s, _RAMP_SHARE * (second.held_from_s - first.held_to_s))
    return max(usual_s, _SHORTEST_RAMP_S)


def _frame_costs(contact: _Contact, fps: float, count: int) -> dict[int, float]:
    """The frames that could show a contact, each with its distance from the best moment."""
    best = (contact.held_from_s + contact.held_to_s) / 2 * fps
    start, end = contact.start_s * fps, contact.end_s * fps
    first = min(max(math.floor(start), round(best) - 2, 0), count - 1)
    last = max(min(math.ceil(end), round(best) + 2, count - 1), first)
    return {
        frame: abs(frame - best) + _OUTSIDE_COST * (not start <= frame <= end)
        for frame in range(first, last + 1)
    }


def _choose_frames(contacts: Sequence[_Contact], fps: float, count: int) -> list[int]:
    """The cheapest frames that keep different contacts apart and in order, by Viterbi's method."""
    totals = _frame_costs(contacts[0], fps, count)
    came_from: list[dict[int, int]] = []
    for previous, contact in itertools.pairwise(contacts):
        step = int(previous.control != contact.control)
        links, reached = {}, {}
        for frame, cost in _frame_costs(contact, fps, count).items():
            total, links[frame] = min(
                (total + _CLASH_COST * (frame < earlier + step), earlier)
                for earlier, total in totals.items()
            )
            reached[frame] = total + cost
        came_from.append(links)
        totals = reached
    path = [min(totals, key=totals.__getitem__)]
    for links in reversed(came_from):
        path.append(links[path[-1]])
    return path[::-1]
