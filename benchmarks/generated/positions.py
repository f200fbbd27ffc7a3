"""The columns that say where places are: coordinates or addresses, in one cell or several."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from benchmarks.generated.author import Author
from benchmarks.generated.notation import Notation
from benchmarks.generated.places import COUNTRIES, Place
from benchmarks.generated.table import Cell, Column

Writers = dict[str, Callable[[Place], Cell]]


@dataclass(frozen=True)
class PositionForm:
    """One way to write positions. It is `exact` if it gives coordinates."""

    writers: Writers
    exact: bool

    def columns(self, author: Author, places: Sequence[Place | None]) -> list[Column]:
        return [
            Column(role, author.word(role), [write(place) if place else None for place in places])
            for role, write in self.writers.items()
        ]

    def labelled(self, author: Author, places: Sequence[Place | None], use: str) -> list[Column]:
        """The columns under headers that name their `use`, which is billing or shipping."""
        return [
            replace(
                column,
                role=column.role if use == "shipping" else use,
                header=author.word(use).format(column.header),
            )
            for column in self.columns(author, places)
        ]


def choose_form(
    author: Author, places: list[Place], notation: Notation, *, headed: bool
) -> PositionForm:
    if author.random.random() < 0.5:
        return PositionForm(_address(author, places, headed=headed), exact=False)
    writers = _coordinates(author, notation, headed=headed)
    if author.does("town beside coordinates", 0.4):
        writers = {"town": lambda place: place.town} | writers
    return PositionForm(writers, exact=True)


def _coordinates(author: Author, notation: Notation, *, headed: bool) -> Writers:
    digits = author.one_of([4, 5, 6])
    between = "; " if notation.decimal == "," else author.one_of([", ", ","])

    def text(degrees: float) -> str:
        return f"{degrees:.{digits}f}".replace(".", notation.decimal)

    forms: dict[str, Writers] = {
        "latitude and longitude": {
            "lat": lambda place: round(place.lat, digits),
            "lon": lambda place: round(place.lon, digits),
        },
        "coordinates as text": {
            "lat": lambda place: text(place.lat),
            "lon": lambda place: text(place.lon),
        },
        "coordinates in one cell": {
            "pair": lambda place: text(place.lat) + between + text(place.lon)
        },
        "degrees, minutes and seconds": {
            "lat": lambda place: _sexagesimal(place.lat, "NS"),
            "lon": lambda place: _sexagesimal(place.lon, "EW"),
        },
    }
    writers = forms[author.picks(dict(zip(forms, (6, 1, 2, 1), strict=True)))]
    if headed and "lon" in writers and author.does("longitude first", 0.25):
        return dict(reversed(writers.items()))
    return writers


def _sexagesimal(degrees: float, hemispheres: str) -> str:
    minutes, seconds = divmod(round(abs(degrees) * 3600), 60)
    return f"{minutes // 60}°{minutes % 60:02}'{seconds:02}\"{hemispheres[degrees < 0]}"


def _address(author: Author, places: list[Place], *, headed: bool) -> Writers:
    case = str.upper if author.does("addresses in capitals", 0.15) else str
    spelling = author.random.randrange(3)

    def country(place: Place) -> str:
        names = (place.country, *COUNTRIES[place.country].names)
        return names[spelling % len(names)]

    def line(place: Place) -> str:
        return case(COUNTRIES[place.country].line.format(**vars(place)).strip(", "))

    street: Writers = {"street": lambda place: case(place.street)}
    town: Writers = {"town": lambda place: case(place.town)}
    region: Writers = {"region": lambda place: case(place.region)} if places[0].region else {}
    postcode: Writers = {"postcode": lambda place: place.postcode}
    forms: dict[str, Writers] = {
        "address in several cells": street | town | region | postcode,
        "address in one cell": {"address": line},
        "postcode and town": postcode | town,
        "postcode and town in one cell": {"town": lambda at: case(f"{at.postcode} {at.town}")},
    }
    if headed:
        forms["postcode alone"] = postcode
    if all(place.sole for place in places):
        forms["town and region"] = town | region
        forms["town and region in one cell"] = {"town": lambda at: case(f"{at.town}, {at.region}")}
    form = author.picks({name: 3 if name.startswith(("address", "town")) else 1 for name in forms})
    writers = dict(forms[form])
    zeros = any(place.postcode.isdigit() and place.postcode[0] == "0" for place in places)
    if "postcode" in writers and zeros and author.does("postcodes without zeros", 0.5):
        writers["postcode"] = lambda at: int(at.postcode) if at.postcode.isdigit() else at.postcode
    # A town with its postcode or region shows its country. A bare postcode does not.
    needed = form == "postcode alone" or len({place.country for place in places}) > 1
    if not needed and author.does("no country", 0.45):
        return writers
    if "address" in writers and author.does("country in the address", 0.5):
        return {"address": lambda place: f"{line(place)}, {country(place)}"}
    return writers | {"country": country}
