"""Choosing between the processor and a graphics card, for Cycles."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import bpy

from ...core.base.errors import MyofaceError
from .settings import hold_settings

DEVICES = ("auto", "cpu", "gpu")
_BACKENDS = ("OPTIX", "CUDA", "HIP", "METAL", "ONEAPI")
"""Best first: OptiX is the faster way to use the cards that CUDA also runs on."""


@dataclass(frozen=True)
class Device:
    """What Cycles renders on. With no cards, it is the processor."""

    backend: str = "NONE"
    cards: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{' and '.join(self.cards)} ({self.backend})" if self.cards else "the processor"


def choose_device(wanted: str) -> Device:
    """`auto` takes the graphics cards if Cycles can use any."""
    if wanted not in DEVICES:
        raise MyofaceError(f"there is no device {wanted!r}. Choose from {', '.join(DEVICES)}.")
    preferences = _cycles_preferences()
    if wanted != "cpu" and preferences:
        # The backend in the user's preferences comes first.
        for backend in sorted(_BACKENDS, key=lambda name: name != preferences.compute_device_type):
            listed = preferences.get_devices_for_type(backend)
            if cards := tuple(card.name for card in listed if card.type == backend and card.use):
                return Device(backend, cards)
    if wanted == "gpu":
        raise MyofaceError(
            "Cycles finds no graphics card that it can use. Update the card's driver, or render "
            "on the device cpu."
        )
    return Device()


@contextmanager
def hold_device(scene: bpy.types.Scene, device: Device) -> Iterator[None]:
    """Render on it within the block. The scene and the preferences are then as they were."""
    preferences = _cycles_preferences()
    if not preferences:
        yield
        return
    before, preferences.compute_device_type = preferences.compute_device_type, device.backend
    try:
        with hold_settings(scene, {"cycles.device": "GPU" if device.cards else "CPU"}):
            yield
    finally:
        preferences.compute_device_type = before or "NONE"


def _cycles_preferences() -> Any:
    addon: Any = bpy.context.preferences.addons.get("cycles")
    return addon and addon.preferences
