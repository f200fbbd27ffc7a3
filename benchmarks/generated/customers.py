"""Invented customers at known places, and what each of them ordered."""

from dataclasses import dataclass, replace

from benchmarks.generated.author import Author, vocabularies
from benchmarks.generated.places import COUNTRIES, Place

FAMILIES = (
    *("Abbot", "Berger", "Castell", "Dufour", "Eriksen", "Ferraro", "Gomes", "Hartley", "Ibarra"),
    *("Jansen", "Kowal", "Lindqvist", "Moreau", "Novak", "O'Neill", "Pereira", "Quinlan", "Rossi"),
)
KEY_FORMS = {"IDs from 1": "{}", "IDs with zeros": "{:06}", "IDs with letters": "C-{:04}"}


@dataclass(frozen=True)
class Customer:
    """`place` is None if the file gives no position. `amounts` has one for each order line."""

    key: str
    name: str
    place: Place | None
    amounts: tuple[float, ...]
    billing: Place | None = None

    @property
    def demand(self) -> float:
        return round(sum(self.amounts), 2)


def invent_customers(author: Author, places: list[Place], *, most_lines: int) -> list[Customer]:
    """One customer at each place, with up to `most_lines` amounts."""
    draw, count = author.random, len(places)
    form = KEY_FORMS[author.picks(dict.fromkeys(KEY_FORMS, 1))]
    numbers = range(1, count + 1) if form == "{}" else draw.sample(range(1, 5000), count)
    decimals = 2 if author.does("fractional demand", 0.35) else 0
    typical = author.one_of([2.5, 5, 7.5])
    names, places = _names(author, places), with_streets(author, places)
    customers = []
    for at, number in enumerate(numbers):
        # The first customer always repeats, so that order lines can be told from a plain list.
        lines = most_lines if at == 0 else draw.randint(1, most_lines)
        amounts = [round(2 + draw.lognormvariate(typical, 0.9), decimals) for _ in range(lines)]
        customers.append(Customer(form.format(number), names[at], places[at], tuple(amounts)))
    return customers


def with_streets(author: Author, places: list[Place]) -> list[Place]:
    """The places, with a street in the local language for each that has none."""
    misleading = not places[0].street and author.does("misleading streets", 0.25)
    addressed = []
    for place in places:
        language = COUNTRIES[place.country].language
        kind = "odd_streets" if misleading and author.random.random() < 0.4 else "streets"
        street, number = (
            author.one_of(vocabularies()[language][kind]),
            author.random.randint(1, 240),
        )
        line = f"{number} {street}" if language in ("english", "french") else f"{street} {number}"
        addressed.append(replace(place, street=place.street or line))
    return addressed


def without_one_position(author: Author, customers: list[Customer]) -> list[Customer]:
    """One customer loses its position, and gets a name that cannot pass for a total."""
    at = author.random.randrange(len(customers))
    unplaced = replace(customers[at], name="Zeller Wholesale", place=None, billing=None)
    return [*customers[:at], unplaced, *customers[at + 1 :]]


def _names(author: Author, places: list[Place]) -> list[str]:
    names: list[str] = []
    for at in range(len(places)):
        name = f"{author.one_of(FAMILIES)} {author.one_of(author.words('trades'))}"
        names.append(f"{name} {at}" if name in names else name)
    if author.does("misleading names", 0.35):
        odd = author.random.sample(author.words("odd_names"), 3)
        # The first rows can be taken for a header, and the last for a total.
        spots = (author.random.randrange(3), author.random.randrange(len(names)), -1)
        for at, name in zip(spots, odd, strict=True):
            names[at] = name
    return names
