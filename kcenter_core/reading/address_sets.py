"""Which columns hold an address, and which set of them to use where a table has several."""

import re
from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

from kcenter_core.places.lookup.country import country_code
from kcenter_core.places.lookup.evidence import are_postcodes_of
from kcenter_core.places.lookup.inference import are_regions
from kcenter_core.reading import headers, meanings
from kcenter_core.reading.address_values import columns_by_value
from kcenter_core.reading.choices import ADDRESS_PARTS, Choices, NeedsChoice, quoted
from kcenter_core.reading.table import Table

LETTERED_POSTCODE = r"[A-Z]{1,2}\d[A-Z\d]? ?\d[A-Z]{2}|[A-Z]\d[A-Z] ?\d[A-Z]\d|\d{4} [A-Z]{2}"
"""British, Canadian and Dutch ones, which are told by their form alone."""

# For each part, its headers' words, surest first.
_PARTS = {
    "postcode": (
        r"\w*(post ?codes?|postal( ?code)?|zip( ?code)?s?|plz)|postleitzahl|codepostal|pin ?code|"
        r"post ?n(r|ummer)|postinumero|eircode|pstlz|"
        r"kod pocztowy|posta kodu|iranyitoszam|индекс|郵便番号",
        r"cp|cap|cep|npa|psc|pin|pc|pcd",
    ),
    "town": (
        r"(?!\w*(capa|velo|electri|ethni))\w*city|town|ort|\w*stadt|ville|commune|comune|ciudad|"
        r"cidade|citta|localidad|localita|poblacion|municipio|plaats|woonplaats|miasto|mesto|"
        r"miejscowosc|sehir|город|ortsname",
        r"municipality|locality|suburb|village|gemeinde|place|kommune",
    ),
    "region": (
        r"\w*state|province|provincia|bundesland|estado|prefecture|canton|kanton|uf|wojewodztwo",
        r"region|regione|regio|county|st|prov|departement",
    ),
    "country": (r"\w*country|pays|pais|paese|nazione|kraj|ulke|страна", r"land|nation|iso|cc|ctry"),
    "address": (
        r"\w*(address|adresse|anschrift)|addr|adres|direccion|indirizzo|endereco|morada",
        r"location|standort",
    ),
}
_LOCATING = ("postcode", "town", "address")
_NO_PART = r"mail|email|ip|web|url|id|distance|phone|type|size|lat|lon|latitude|longitude"
_SALES_AREA = (
    r"(?i)((north|south|east|west|mid|central|nord|s[uü]d|ost|mitte|ouest|est|ovest|centr[eo]|"
    r"norte|sur|sul|l?o?este)(ern|en)?[ -]?)+|[NS]?[EW]|[NSC]|MW|EMEA|APAC|DACH|.*\d"
)

# Whose address a header says that it is. The first that fits counts, so "Ship From" is an origin.
_ORIGIN, _BILLING, _DELIVERY, _OWN = "origin", "billing", "delivery", "own"
_ROLES = {
    _ORIGIN: (
        r"orig(in|en|ine|em)?|from|source|shipper|sender|pick ?up|supplier|vendor|seller|plant|"
        r"von|start|absender|abhol|belade|lieferanten|lieferant|depart|expediteur|remitente|"
        r"mittente|partenza|herkomst"
    ),
    _BILLING: (
        r"bill(ing)?( ?to)?|invoice|invoicing|sold ?to|payer|mailing|hq|head ?office|rechnungs?|"
        r"fa[ck]?t?tur\w*?|cobranca|fiscal|factuur"
    ),
    _DELIVERY: (
        r"ship(ping|ment)?( ?to)?|deliver[y]?|dest(ination|ino|inazione|inatario|inataire)?|"
        r"consignee|recipient|receiver|drop ?off|to|liefer(ung)?|versand|ziel|nach|entlade|"
        r"(waren)?empfanger|livraison|arrivee|entrega|envio|consegna|spedizione|aflever|bezorg|"
        r"bestemming|dostaw[ay]|leverans"
    ),
    _OWN: r"customer|client|cliente|kunden?|store|shop|site|physical|visiting|besuchs?|bezoek",
}
_FILLER = r"code|codigo|name|line|de|di|of|en|local|ascii|ext|full|street|province|state"


class _Column(NamedTuple):
    """`owner` is one of the roles, or else the header's other words. Tier 0 is the surest."""

    header: str
    part: str
    tier: int
    owner: str


class Chosen(NamedTuple):
    """The column for each part, and a remark if other address columns were passed over."""

    columns: dict[str, str]
    note: str = ""


def has_addresses(table: Table) -> bool:
    """Whether any columns hold postcodes, towns or whole addresses. This asks no question.

    It is asked of every sheet, so values are looked up only where there is no header to go by.
    """
    if any(it.part in _LOCATING for it in _columns(table)) or _by_form(table, {}):
        return True
    return table.headerless and bool(columns_by_value(table))


def address_columns(table: Table, choices: Choices) -> dict[str, str]:
    """The column for each part of an address. Empty if they would not place anything."""
    if named := chosen_set(table, choices).columns:
        return named
    if choices.country is None or (column := table.find(choices.country)) is None:
        return columns_by_value(table, country_code(choices.country or ""))
    found = columns_by_value(table)
    return (
        {part: it for part, it in found.items() if it != column} | {"country": column}
        if found
        else {}
    )


def chosen_set(table: Table, choices: Choices) -> Chosen:
    """The columns that the planner named, completed from their own set and from no other."""
    found = {
        part: table.column(wanted, part)
        for part in ADDRESS_PARTS
        if (wanted := getattr(choices, part)) is not None
    }
    if choices.country is not None and (column := table.find(choices.country)):
        found["country"] = column
    columns, note = _columns(table), ""
    sets = _rival_sets(columns)
    owners = {each.header: each.owner for each in columns}
    named = [owners.get(column, _owner(column, part)) for part, column in found.items()]
    if named and (found.keys() & _LOCATING or named[0] in sets):
        owner = named[0]
    elif sets:
        owner = _destination(table, sets, choices)
        others = " or ".join(_listed(own) for other, own in sets.items() if other != owner)
        note = f"Rows were placed by {_listed(sets[owner])}, and not by {others}."
    else:
        owner = next((it.owner for part in _LOCATING for it in columns if it.part == part), "")
    for each in sorted(columns, key=lambda it: bool(sets) and it.owner != owner):
        is_shared = each.owner not in sets and not _are_opposed(each.owner, owner)
        if (each.owner == owner or is_shared) and each.header not in found.values():
            found.setdefault(each.part, each.header)
    if "postcode" not in found and not sets:
        found |= _by_form(table, found)
    if found.keys() & _LOCATING or choices.region:
        return Chosen(found, note)
    is_regions = "region" in found and are_regions(table.sample(found["region"]).tolist())
    return Chosen(found if is_regions else {})


def _columns(table: Table) -> list[_Column]:
    """Those whose header and cells fit a part, the likeliest first."""
    found: dict[str, _Column] = {}
    plain = {it: _without_role(it)[1] for it in table.headers[:200]}
    for part, tiers in _PARTS.items():
        for tier, pattern in enumerate(tiers):
            for header in sorted(plain, key=lambda it: len(headers.words(it))):
                is_said = header not in found and re.search(rf"\b(?:{pattern})\b", plain[header])
                if is_said and _fits(table, header, part, tier):
                    found[header] = _Column(header, part, tier, _owner(header, part))
    return _told_apart(list(found.values()))


def _told_apart(columns: list[_Column]) -> list[_Column]:
    """Two postcodes or towns for delivery, as "Shipping Zip" and "Delivery Zip", are two sets."""
    words = defaultdict(set)
    for each in columns:
        if each.owner == _DELIVERY and each.part in ("postcode", "town") and not each.tier:
            words[each.part].add(_role_words(each.header))
    if all(len(said) < 2 for said in words.values()):
        return columns
    return [
        it._replace(owner=_role_words(it.header)) if it.owner == _DELIVERY else it for it in columns
    ]


def _role_words(header: str) -> str:
    said = " ".join(headers.words(header))
    found = re.search(rf"\b(?:{_ROLES[_DELIVERY]})", said)
    return f"{found[0]} address" if found else ""


def _without_role(header: str) -> tuple[str, str]:
    """The role that a header names, even when glued on as in "Lieferort", and its other words."""
    said = " ".join(headers.words(header))
    parts = "|".join(pattern for tiers in _PARTS.values() for pattern in tiers).replace(r"\w*", "")
    for role, pattern in _ROLES.items():
        rest, count = re.subn(rf"\b(?:{pattern})(?=\b|(?:{parts})\b)", " ", said)
        if count:
            return role, rest
    return "", said


def _owner(header: str, part: str) -> str:
    role, rest = _without_role(header)
    any_part = "|".join(pattern for each in (part, *_PARTS) for pattern in _PARTS[each])
    return role or " ".join(re.sub(rf"\b(?:{any_part}|{_FILLER})\b", " ", rest).split())


def _fits(table: Table, column: str, part: str, tier: int) -> bool:
    sample = table.sample(column)
    if sample.empty or headers.says(column, _NO_PART):
        return False
    if part == "postcode":
        coded = sample.str.contains(r"\d").mean() > 0.5
        return bool(coded) and not (headers.says(column, "cap") and _is_capacity(table, column))
    if meanings.holds_numbers(table, column):
        return False
    if part == "address" and not headers.names_address(column):
        return bool(sample.str.contains(",").mean() > 0.8)
    if part == "region" and tier:
        return bool(sample.drop_duplicates().str.fullmatch(_SALES_AREA).mean() < 0.5)
    return True


def _is_capacity(table: Table, column: str) -> bool:
    """CAP is a postcode beside a town, or beside a country or province if Italy has such codes."""
    if any(headers.says(other, "comune|citta|localita|city") for other in table.headers):
        return False
    areas = "|".join((*_PARTS["country"], "provincia|prov|regione"))
    has_area = any(headers.says(other, areas) for other in table.headers)
    return not (has_area and are_postcodes_of("IT", table.sample(column).unique().tolist()))


def _by_form(table: Table, found: dict[str, str]) -> dict[str, str]:
    for at, column in enumerate(table.headers[:50]):
        sample = table.sample(column)
        if len(sample) and sample.str.upper().str.fullmatch(LETTERED_POSTCODE).mean() > 0.8:
            # With no header to go by, the town is where addresses have it: just before.
            before = {"town": table.headers[at - 1]} if table.headerless and at > 1 else {}
            return before | found | {"postcode": column}
    return {}


def _rival_sets(columns: list[_Column]) -> dict[str, dict[str, str]]:
    """By owner, the sets of columns that describe different places. Empty if there is only one."""
    sets: dict[str, dict[str, str]] = defaultdict(dict)
    for each in columns:
        if each.part in _LOCATING and not (each.tier and each.part != "postcode"):
            sets[each.owner].setdefault(each.part, each.header)
    rivals = {it for pair in combinations(sets, 2) if _are_rivals(*pair, sets) for it in pair}
    return {owner: own for owner, own in sets.items() if owner in rivals}


def _are_rivals(first: str, second: str, sets: dict[str, dict[str, str]]) -> bool:
    """Columns such as "Zip 4", "Address 2" or "City Group" only add to the plain ones."""
    if _are_opposed(first, second):
        return True
    own, other = sets[first].keys(), sets[second].keys()
    if {first, second} <= {"", *_ROLES}:
        is_away = bool({first, second} & {_BILLING, _ORIGIN})
        return bool(own & other or (is_away and own - {"address"} and other - {"address"}))
    are_named = all(re.search(r"[^\d ]", it) for it in (first, second)) and "" not in sets
    return len(own & other) >= 2 or (are_named and bool(own & other - {"address"}))


def _are_opposed(first: str, second: str) -> bool:
    return first != second and {first, second} <= {_ORIGIN, _BILLING, _DELIVERY}


def _destination(table: Table, sets: dict[str, dict[str, str]], choices: Choices) -> str:
    """The set that goods plainly go to, if it is filled in as often as the others."""
    plain = [it for it in sets if it == _DELIVERY] or [
        it for it in sets if it not in (_ORIGIN, _BILLING)
    ]
    filled = {
        owner: (table.cells[list(own.values())] != "").any(axis="columns").mean()
        for owner, own in sets.items()
    }
    is_plain = len(plain) == 1 and plain[0] in ("", _OWN, _DELIVERY) and choices.role == "stores"
    if is_plain and filled[plain[0]] >= 0.9 * max(filled.values()):
        return plain[0]
    firsts = [next(iter(own.items())) for own in sets.values()]
    raise NeedsChoice(
        f"There is more than one address in each row: {' or '.join(map(_listed, sets.values()))}. "
        "Choose one column of the address that says where the place is, and the rest will follow.",
        list(dict.fromkeys(part for part, _ in firsts)),
        [header for _, header in firsts],
    )


def _listed(columns: dict[str, str]) -> str:
    return " with ".join(map(quoted, columns.values()))
