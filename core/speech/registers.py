"""The situations that a line can be said in. The lips and the acting both go by them."""

from __future__ import annotations

REGISTERS = {
    "reading": "Reading aloud: the head and the brows hardly move",
    "conversation": "Talking with someone",
    "address": "Addressing a room: large turns of the head, and marked brows",
    "acting": "Acted, emotional speech: the widest mouth and brows",
}
USUAL_REGISTER = "conversation"
