"""How one file writes its numbers."""

from dataclasses import dataclass

from benchmarks.generated.author import Author
from benchmarks.generated.table import Cell


@dataclass(frozen=True)
class Notation:
    """With a `thousands` mark, amounts are text with two decimals."""

    decimal: str = "."
    thousands: str = ""

    def number(self, value: float) -> str:
        return f"{value:.6f}".rstrip("0").rstrip(".").replace(".", self.decimal)

    def amount(self, value: float) -> Cell:
        if not self.thousands:
            return round(value, 2)
        marks = {ord(","): self.thousands, ord("."): self.decimal}
        return f"{value:,.2f}".translate(marks)


def choose_notation(author: Author, *, workbook: bool) -> Notation:
    """Grouped amounts keep two decimals, since "1,234" alone can be read in two ways."""
    continental = author.language not in ("english", "database")
    comma = continental and author.does("decimal commas", 0.7)
    if not author.does("thousands separators", 0.08 if workbook else 0.3):
        return Notation("," if comma else ".")
    if comma:
        return Notation(",", author.one_of([".", ".", " ", "\N{NO-BREAK SPACE}"]))
    return Notation(".", author.one_of([",", ",", ",", "'"]))
