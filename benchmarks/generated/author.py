"""The imagined author of one file: the source of its chance, its words and its habits."""

import random
import tomllib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TypeVar

Option = TypeVar("Option")

MATCHED_PAIRS = ({"lat", "lon"}, {"billing", "shipping"})
"""Words that are chosen alike, so that "GPS Lat" stands beside "GPS Long"."""


@cache
def vocabularies() -> dict[str, dict[str, list[str]]]:
    """By language, the ways to say each thing."""
    tables = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))
    return {
        language: {key: ways.split("|") for key, ways in (tables["english"] | words).items()}
        for language, words in tables.items()
    }


class Author:
    """Makes every choice for one file, and lists the rewrites that were applied."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.rewrites: set[str] = set()
        self.language = "english"
        self._habits: dict[str, str] = {}

    def does(self, rewrite: str, chance: float) -> bool:
        """Decide whether to apply a rewrite, and record it if so."""
        applied = self.random.random() < chance
        if applied:
            self.rewrites.add(rewrite)
        return applied

    def picks(self, chances: dict[str, float]) -> str:
        """Choose one of several rewrites by their weights, and record it."""
        rewrite = self.random.choices(list(chances), list(chances.values()))[0]
        self.rewrites.add(rewrite)
        return rewrite

    def one_of(self, options: Sequence[Option]) -> Option:
        return self.random.choice(options)

    def speak(self, local_language: str) -> None:
        """Settle on the language of the places, on English or on an ERP system's spellings."""
        self.language = self.one_of([local_language] * 5 + ["english"] * 2 + ["database", "sap"])
        self.rewrites.add(f"{self.language} words")

    def words(self, key: str) -> list[str]:
        return vocabularies()[self.language][key]

    def word(self, key: str) -> str:
        """The author's word for a thing, which is the same throughout the file."""
        if key not in self._habits:
            at = self.random.randrange(len(self.words(key)))
            for other in next((pair for pair in MATCHED_PAIRS if key in pair), {key}):
                self._habits[other] = self.words(other)[at % len(self.words(other))]
        return self._habits[key]
