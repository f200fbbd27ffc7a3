"""Lists of places whose positions are known: the bundled towns, and the public files."""

import re
from dataclasses import dataclass, field
from functools import cache

import pandas as pd

from benchmarks.generated.author import Author
from benchmarks.harness import DATA
from kcenter_core.places import gazetteer


@dataclass(frozen=True)
class Country:
    """How addresses are written there.

    In `postcode`, each # is a digit of the bundled code and {} is the whole of it.
    `abbreviations` holds the usual short names of regions, by their codes in GeoNames.
    """

    language: str
    names: tuple[str, ...]
    postcode: str
    line: str = "{street}, {postcode} {town}"
    abbreviations: dict[str, str] = field(default_factory=dict)


STATE_LINE = "{street}, {town}, {region} {postcode}"
AUSTRALIA = {"02": "NSW", "04": "QLD", "05": "SA", "06": "TAS", "07": "VIC", "08": "WA"}
BRAZIL = {"05": "BA", "08": "ES", "15": "MG", "18": "PR", "21": "RJ", "26": "SC", "27": "SP"}
CANADA = {"01": "AB", "02": "BC", "03": "MB", "07": "NS", "08": "ON", "10": "QC", "11": "SK"}
COUNTRIES = {
    "US": Country("english", ("USA", "United States"), "#####", STATE_LINE),
    "GB": Country("english", ("UK", "United Kingdom"), "{} 2AB", "{street}, {town}, {postcode}"),
    "CA": Country("english", ("Canada",), "{} 1A1", STATE_LINE, CANADA),
    "AU": Country("english", ("Australia",), "####", STATE_LINE, AUSTRALIA),
    "DE": Country("german", ("Deutschland", "Germany"), "#####"),
    "AT": Country("german", ("Österreich", "Austria"), "####"),
    "FR": Country("french", ("France",), "#####"),
    "ES": Country("spanish", ("España", "Spain"), "#####"),
    "MX": Country("spanish", ("México", "Mexico"), "#####"),
    "IT": Country("italian", ("Italia", "Italy"), "#####"),
    "NL": Country("dutch", ("Nederland", "Netherlands"), "#### AB"),
    "PL": Country("polish", ("Polska", "Poland"), "##-###"),
    "BR": Country(
        "portuguese", ("Brasil",), "#####-000", "{street}, {town} - {region}, {postcode}", BRAZIL
    ),
}
NEIGHBOURS = ("DE", "AT", "FR", "IT", "NL", "PL")
PUBLIC_FILES = {
    "Walmart": "us_walmart_openings.csv",
    "French fuel stations": "fr_fuel_stations_latlng.csv",
    "UK pharmacies": "uk_pharmacies_noheader.csv",
    "Starbucks": "world_starbucks.csv",
}
HEADER_WORDS = re.compile(r"\b(Point|North|East|City|Long|State|Center|Summit|Stadt|Ville|Nord)\b")


@dataclass(frozen=True)
class Place:
    """An address and its true position. A `sole` town has no namesake in its country."""

    lon: float
    lat: float
    country: str
    town: str
    postcode: str
    region: str = ""
    street: str = ""
    sole: bool = False


def draw_places(author: Author, count: int, *, public: bool) -> list[Place]:
    """A shuffled sample of one list. With `public`, that may be a public file that is present."""
    files = [title for title, file in PUBLIC_FILES.items() if (DATA / "stores" / file).exists()]
    if public and files and author.random.random() < 0.35:
        known = _public_places(author.picks(dict.fromkeys(files, 1)))
    elif author.does("towns of several countries", 0.1):
        known = [place for code in NEIGHBOURS for place in _bundled_places(code)]
    else:
        code = author.one_of([*COUNTRIES, "US", "US", "US", "DE", "GB"])
        author.rewrites.add(f"towns of {code}")
        known = _bundled_places(code)
    # Only towns without namesakes can be written with no postcode.
    if author.random.random() < 0.3:
        known = [place for place in known if place.sole] or known
    places = author.random.sample(known, min(count, len(known)))
    if author.random.random() < 0.3:
        odd = [place for place in known if HEADER_WORDS.search(place.town) and place not in places]
        if odd:
            author.rewrites.add("misleading towns")
            places[author.random.randrange(3)] = author.one_of(odd)
    return places


@cache
def _bundled_places(code: str) -> list[Place]:
    """Each town of 2,000 people or more that has a compact postcode within 3 km."""
    country, towns = COUNTRIES[code], gazetteer.towns()
    codes = gazetteer.read("postcodes", code).query("spread_km <= 5")
    nearest, km = gazetteer.nearest_towns(gazetteer.coordinates_of(codes), 2000)
    near = towns.iloc[nearest].assign(key=codes["key"].to_numpy(), km=km)
    near = near[(near["km"] < 3) & (near["country"] == code)].sort_values(["km", "key"])
    namesakes = towns.loc[towns["country"] == code, "name"].value_counts().to_dict()
    regions = country.abbreviations or gazetteer.regions().loc[code]["name"].to_dict()
    if code == "US":
        regions = {state: state for state in regions}
    rows = near[~near.index.duplicated()][["lon", "lat", "name", "key", "region"]].to_numpy()
    return [
        Place(lon, lat, code, name, _postcode(country, key), regions[at], sole=namesakes[name] == 1)
        for lon, lat, name, key, at in rows
        if at in regions
    ]


def _postcode(country: Country, key: str) -> str:
    digits = iter(key.zfill(country.postcode.count("#")))
    return re.sub("#", lambda _: next(digits), country.postcode).format(key)


@cache
def _public_places(title: str) -> list[Place]:
    """The rows of a public file that have a position, a town and a postcode."""
    header = None if title == "UK pharmacies" else 0
    path = DATA / "stores" / PUBLIC_FILES[title]
    file = pd.read_csv(path, dtype=str, header=header, keep_default_na=False, on_bad_lines="skip")
    if title == "Walmart":
        columns = ["LON", "LAT", "country", "STRCITY", "ZIPCODE", "STRSTATE", "STREETADDR"]
        table = file.assign(country="US", ZIPCODE=file["ZIPCODE"].str.zfill(5))[columns]
    elif title == "French fuel stations":
        lat, _, lon = file["latlng"].str.partition(",").to_numpy().T
        columns = ["lon", "lat", "country", "commune", "codepostal", "region", "adresse"]
        table = file.assign(lon=lon, lat=lat, country="FR", region="")[columns]
    elif title == "UK pharmacies":
        table = file.assign(country="GB", region="")[[9, 8, "country", 5, 6, "region", 3]]
    else:
        columns = ["Country", "City", "Postcode", "State/Province", "Street Address"]
        table = file[file["Country"].isin(["US", "CA"])][["Longitude", "Latitude", *columns]]
    table = table.set_axis(
        ["lon", "lat", "country", "town", "postcode", "region", "street"], axis=1
    )
    table[["lon", "lat"]] = table[["lon", "lat"]].apply(pd.to_numeric, errors="coerce")
    # All four files lie north of 18°, so a smaller latitude is a slip in the file itself.
    sound = table["lat"].between(18, 72) & table["lon"].between(-170, 10)
    sound &= (table["town"] != "") & (table["postcode"].str.len() >= 5)
    return [Place(*row) for row in table[sound].to_numpy().tolist()]
