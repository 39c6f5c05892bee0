"""Whisper's encoder and decoder (Radford and others, 2022), in NumPy on its makers' own weights."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtr

from ...base.arrays import Floats
from ...base.progress import Progress

_HEAD_SIZE = 64

Memory = tuple[Floats, Floats]
"""The keys and the values that one layer attends to, each (heads, positions, 64)."""


class Transformer:
    def __init__(self, weights: Mapping[str, Floats]) -> None:
        self._weights = {name.removeprefix("model."): value for name, value in weights.items()}

    def encode(self, mel: Floats, progress: Progress) -> list[Memory]:
        """What each layer of the decoder will hear of a spectrogram."""
        x = self._convolve("encoder.conv2", self._convolve("encoder.conv1", mel, 1), 2)
        x += self._weights["encoder.embed_positions.weight"]
        layers = self._layers("encoder")
        for index, layer in enumerate(layers):
            progress(index / len(layers), "Finding the words")
            name, normal = f"{layer}.self_attn", self._norm(f"{layer}.self_attn_layer_norm", x)
            x += self._attend(name, normal, self._remember(name, normal))
            x += self._feed_forward(layer, x)
        x = self._norm("encoder.layer_norm", x)
        return [self._remember(f"{layer}.encoder_attn", x) for layer in self._layers("decoder")]

    def decode(
        self, token: int, heard: Sequence[Memory], written: Sequence[Memory]
    ) -> tuple[Floats, list[Memory]]:
        """The logits of the token after this one, and `written` with this one added."""
        embedding = self._weights["decoder.embed_tokens.weight"]
        position = written[0][0].shape[1] if written else 0
        x = embedding[[token]] + self._weights["decoder.embed_positions.weight"][position]
        longer = []
        for index, layer in enumerate(self._layers("decoder")):
            normal = self._norm(f"{layer}.self_attn_layer_norm", x)
            keys, values = self._remember(f"{layer}.self_attn", normal)
            if written:
                keys = np.concatenate([written[index][0], keys], axis=1)
                values = np.concatenate([written[index][1], values], axis=1)
            longer.append((keys, values))
            x += self._attend(f"{layer}.self_attn", normal, longer[-1])
            normal = self._norm(f"{layer}.encoder_attn_layer_norm", x)
            x += self._attend(f"{layer}.encoder_attn", normal, heard[index])
            x += self._feed_forward(layer, x)
        return embedding @ self._norm("decoder.layer_norm", x)[0], longer

    def _layers(self, half: str) -> list[str]:
        count = sum(name.startswith(half) and name.endswith("fc1.bias") for name in self._weights)
        return [f"{half}.layers.{index}" for index in range(count)]

    def _linear(self, name: str, x: Floats) -> Floats:
        weight = self._weights[f"{name}.weight"]
        return x @ weight.reshape(len(weight), -1).T + self._weights.get(f"{name}.bias", 0.0)

    def _convolve(self, name: str, x: Floats, stride: int) -> Floats:
        triples = sliding_window_view(np.pad(x, ((1, 1), (0, 0))), 3, axis=0)[::stride]
        return _gelu(self._linear(name, np.ascontiguousarray(triples).reshape(len(triples), -1)))

    def _norm(self, name: str, x: Floats) -> Floats:
        normal = (x - x.mean(axis=1, keepdims=True)) / np.sqrt(x.var(axis=1, keepdims=True) + 1e-5)
        return normal * self._weights[f"{name}.weight"] + self._weights[f"{name}.bias"]

    def _feed_forward(self, layer: str, x: Floats) -> Floats:
        wide = self._linear(f"{layer}.fc1", self._norm(f"{layer}.final_layer_norm", x))
        return self._linear(f"{layer}.fc2", _gelu(wide))

    def _remember(self, name: str, x: Floats) -> Memory:
        return _heads(self._linear(f"{name}.k_proj", x)), _heads(self._linear(f"{name}.v_proj", x))

    def _attend(self, name: str, x: Floats, memory: Memory) -> Floats:
        queries = _heads(self._linear(f"{name}.q_proj", x) * _HEAD_SIZE**-0.5)
        mixed = []
        # A head at a time, so that its 1500 by 1500 scores stay small.
        for query, keys, values in zip(queries, *memory, strict=True):
            scores = query @ keys.T
            scores -= scores.max(axis=1, keepdims=True)
            np.exp(scores, out=scores)
            mixed.append(scores @ values / scores.sum(axis=1, keepdims=True))
        return self._linear(f"{name}.out_proj", np.hstack(mixed))


def _heads(x: Floats) -> Floats:
    return np.ascontiguousarray(x.reshape(len(x), -1, _HEAD_SIZE).swapaxes(0, 1))


def _gelu(x: Floats) -> Floats:
    return x * ndtr(x)
