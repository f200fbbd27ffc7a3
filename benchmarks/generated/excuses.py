"""Finds, among the warnings of a reading, those that are about one thing."""

import re
from dataclasses import dataclass

import kcenter_core as kc

SKIPPING = "skip|not placed|be placed"
LEAVING_OUT = f"{SKIPPING}|left out|not in the plan"
FLAGGING = "flag|check|doubt"


@dataclass(frozen=True)
class Warnings:
    """The texts, and the row numbers that the planner is shown as skipped or flagged."""

    texts: tuple[str, ...]
    skipped: frozenset[int]
    flagged: frozenset[int]

    @classmethod
    def of(cls, stores: kc.Locations) -> "Warnings":
        if stores.reading is None:
            return cls((), frozenset(), frozenset())
        skipped, flagged = stores.reading.skipped, stores.reading.flagged
        rows = (frozenset(table.get("row", ())) for table in (skipped, flagged))
        return cls(tuple(stores.reading.warnings), *rows)

    def matching(self, pattern: str) -> list[str]:
        return [text for text in self.texts if re.search(pattern, text, re.IGNORECASE)]

    def quoting(self, *words: str) -> list[str]:
        """Those that have one of the words in quotation marks."""
        return [text for text in self.texts if any(f'"{word}"' in text for word in words if word)]

    def on_sheet(self, name: str) -> list[str]:
        """Those that name a sheet of a workbook, or the file that stands for it in a zip."""
        return self.quoting(name, f"{name}.csv")

    def stating(self, amount: float, *, margin: float = 0) -> list[str]:
        """Those that say that this much demand is left out, or up to `margin` more."""
        figure = r"(?<!row )(?<![\d.,])\d[\d,]*(?:\.\d+)?(?![\d.,]*(?:%| rows?\b))"
        return [
            text
            for text in self.matching(LEAVING_OUT)
            for number in re.findall(figure, text)
            if -0.5 <= float(number.replace(",", "")) - amount <= margin + 0.5
        ]

    def dropping(self, row: int) -> list[str]:
        """Those that tell the planner that this row is not in the plan."""
        return self.matching(SKIPPING) if row in self.skipped else self._citing(row, LEAVING_OUT)

    def doubting(self, row: int) -> list[str]:
        """Those that ask the planner to look at this row."""
        return self.matching(FLAGGING) if row in self.flagged else self._citing(row, "")

    def _citing(self, row: int, pattern: str) -> list[str]:
        lists = r"\b[Rr]ows? (\d+(?:(?:, | and )\d+)*)"
        return [
            text
            for text in self.matching(pattern)
            if any(str(row) in re.findall(r"\d+", found) for found in re.findall(lists, text))
        ]
