"""What a company's words stand for: amounts in headers, and roles in names and in cells."""

import re
from collections.abc import Collection

from kcenter_core.reading.headers import names_identifier, says, words
from kcenter_core.reading.numbers import is_blank
from kcenter_core.reading.table import Table

MONEY = (
    r"costs?|prices?|rates?|tariffs?|tarifs?|charges?|fees?|freight|rent|lease|spend|eur|euros?|usd|"
    r"gbp|chf|inr|dollars?|\w*kosten|\w*preis|\w*miete|fracht|couts?|prix|loyer|cost[eo]s?|custos?|"
    r"precios?|prezzo|koszt|c ?ij|fixedcosts?"
)
PER_UNIT = r"per|pro|par|por|je|unit|variable|stuck\w*"
_DEMAND = (
    r"demands?|\w*bedarf|nachfrage|demande|demanda|domanda|popyt|vraag|talep",
    r"weights?|volumes?|volumen|qty|quantity|quantities|quantite|quantita|quantidade|cantidad|"
    r"ton(ne)?s|tonnen|tonnage|toneladas|\w*mengen?|\w*gewicht|poids|peso|pallets?|paletten|"
    r"palettes|palets|kgs?|lbs|cbm|m 3|loads|truckloads|"
    r"(?<!\w )units|cases|cartons|parcels|pieces|pcs|"
    r"\w*absatz|aantal|ilosc|litres|liters",
    r"orders|sales|shipments|deliveries|\w*umsatz|population|pop|people|inhabitants|einwohner",
)
_CAPACITY = (
    r"capacity|capacities|cap|\w*kapazitat|\w*kapazitaet|capacite|capacidade?|capacita|capaciteit"
)
_NO_AMOUNT = r"id|type|date|code|index|factor|penalty|percent|pct|share|min|minimum|uom"
_AMOUNTS = {
    "demand": (_DEMAND, f"{MONEY}|{_CAPACITY}|max|maximum"),
    "priority": (("priority|prioritat|priorite|prioridad|priorita|prioriteit",), "id"),
    "capacity": ((_CAPACITY, f"max(imum)? ({_DEMAND[1]}|throughput)"), MONEY),
    "cost": ((r"fix\w*|rent|annual|yearly|operating", MONEY), f"{PER_UNIT}|handling|transport"),
    "handling": ((r"handling|umschlag\w*", f"({MONEY}) (per|pro)|(unit|variable) ({MONEY})"), "km"),
    "supply": ((r"supply|output|production|angebot", _CAPACITY, *_DEMAND[:2]), MONEY),
}
_ROLES = {
    "existing": r"existing|current|fixed|open|operating|bestand\w*|"
    r"bestehend\w*|existant\w*|actual\w*",
    "candidates": r"candidat\w*|potential|possible|proposed|planned|options?|kandidat\w*|consider",
    "sites": r"warehouses?|depots?|dcs?|[rcn]dcs?|sites?|facility|facilities|cent(er|re)s?|hubs?|"
    r"\w*lager|entrepots?|almacen(es)?|magazzin[oi]|cross ?docks?",
    "sources": r"suppliers?|plants?|factory|factories|sources?|ports?|mills?|vendors?|production|"
    r"manufactur\w+|werke?|lieferant(en)?|usines?|fournisseurs?|fabricas?|proveedor(es)?",
    "stores": r"customers?|cust|clients?|stores?|shops?|outlets?|branch(es)?|retail\w*|dealers?|"
    r"demand( points?)?|kunden?\w*|filialen?|magasins?|tiendas?|client[ei]s?|ship ?to|consignee|"
    r"destinations?|klant(en)?|accounts?",
}
_KIND = r"type|typ|role|kind|category|class|art|tipo|function|status|\w+typ"
_FLAG = rf"{_ROLES['existing']}|exists|mandatory|must|keep|forced?"
_YES, _NO = "1|true|yes|y|x|ja|oui|si|wahr", "0|false|no|n|nein|non|falsch|"
_MOST_KINDS = 12


def names_amount(header: str) -> bool:
    return says(header, "|".join((MONEY, _CAPACITY, *_DEMAND))) and not names_identifier(header)


def holds_numbers(table: Table, column: str) -> bool:
    sample = table.sample(column)
    sample = sample[~is_blank(sample)]
    numeric = sample.str.fullmatch(r"[^0-9A-Za-z]{0,3}[0-9][-+0-9.,'eE ]*[^0-9]{0,8}")
    return bool(len(sample) and numeric.mean() > 0.9)


def likely_amounts(
    table: Table, role: str, taken: Collection[str] = (), like: str = ""
) -> list[str]:
    """The columns that sound like that amount, best first. One worded `like` the demand leads."""
    tiers, never = _AMOUNTS[role]
    ranked = []
    for at, header in enumerate(table.headers[:300]):
        tier = next((rank for rank, each in enumerate(tiers) if says(header, each)), None)
        if tier is None or header in taken or says(header, f"{never}|{_NO_AMOUNT}"):
            continue
        if (role != "cost" or says(header, MONEY)) and holds_numbers(table, header):
            unlike = set(words(header)).isdisjoint(words(like))
            ranked.append((tier, unlike, len(words(header)) * (role == "cost"), at))
    return [table.headers[at] for *_, at in sorted(ranked)]


def role_named(text: str) -> str | None:
    """The role in a sheet's name or a cell. "sites" are warehouses, whether open or not."""
    return next((role for role, pattern in _ROLES.items() if says(text, pattern)), None)


def roles_by_value(table: Table, column: str, rest: str) -> dict[str, str]:
    """The role that each value gives its rows, in a list whose other rows are `rest`."""
    values = table.cells[column].unique().tolist()
    if all(re.fullmatch(f"{_YES}|{_NO}", value, re.I) for value in values):
        return {each: "existing" if re.fullmatch(_YES, each, re.I) else rest for each in values}
    named = {value: role_named(value) or rest for value in values}
    if rest == "candidates":
        named |= {it: "existing" for it in values if says(it, "^(active|own|owned|keep)$")}
    # Among customers, a plain "warehouse" is one that the company has.
    among_sites = rest == "candidates" or "existing" in named.values()
    for value in (value for value, role in named.items() if role == "sites"):
        on_offer = among_sites or says(value, "sites?|facility")
        named[value] = "candidates" if on_offer else "existing"
    return named


def role_column(table: Table) -> str | None:
    """A column that tells customers, warehouses and plants apart."""
    for column in _few_valued(table):
        values = table.cells[column].unique().tolist()
        if len(values) > _MOST_KINDS or any(re.search(r"\d", value) for value in values):
            continue
        roles = {role_named(value) for value in values}
        has_kinds = "sources" in roles or ("stores" in roles and roles & {"sites", "candidates"})
        if len(roles) > 1 and (says(column, _KIND) or None not in roles):
            depots = any(says(value, "warehouse|depot|dc|distribution") for value in values)
            if has_kinds or depots or roles >= {"stores", "existing"}:
                return column
    return None


def existing_column(table: Table) -> str | None:
    """In a list of sites, a column that marks those which are open already."""
    for column in _few_valued(table):
        values = table.cells[column].unique().tolist()
        worded = any(role_named(value) == "existing" for value in values[:_MOST_KINDS])
        is_named = says(column, f"{_KIND}|{_FLAG}" if worded else _FLAG) and not names_amount(
            column
        )
        if is_named and "existing" in roles_by_value(table, column, "candidates").values():
            return column
    return None


def _few_valued(table: Table) -> list[str]:
    return [each for each in table.headers[:100] if table.sample(each).nunique() <= _MOST_KINDS]
