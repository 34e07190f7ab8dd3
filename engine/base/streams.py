"""Seeded random numbers, in streams that do not disturb each other."""

from typing import Any

import numpy as np


class Streams(dict[str, np.random.Generator]):
    """The generators by name. Each is made on first use, from the seed and its name alone."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.lent: set[str] = set()  # to mods and programs, which may draw from them unseen
        self.before: dict[str, Any] | None = None  # if kept: each stream's state when first used

    def use(self, name: str) -> np.random.Generator:
        if self.before is not None and name not in self.before:
            self.before[name] = self[name].bit_generator.state
        return self[name]

    def __missing__(self, name: str) -> np.random.Generator:
        return self.setdefault(name, self._new(name))

    def save(self) -> dict[str, Any]:
        return {name: stream.bit_generator.state for name, stream in self.items()}

    def restore(self, saved: dict[str, Any]) -> None:
        """In place, since a mod may hold on to its generator."""
        for name in self.keys() | saved.keys():
            self[name].bit_generator.state = saved.get(name) or self._new(name).bit_generator.state

    def _new(self, name: str) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=name.encode()))
