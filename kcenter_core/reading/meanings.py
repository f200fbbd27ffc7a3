"""What a company's words stand for: amounts in headers, and roles in names and in cells."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from kcenter_core.reading.headers import is_generic, name_column, names_identifier, says, words
from kcenter_core.reading.numbers import is_blank
from kcenter_core.reading.table import Table

MONEY = (
    r"costs?|prices?|rates?|tariffs?|tarifs?|charges?|fees?|freight|rent|lease|spend|eur|euros?|"
    r"usd|"
    r"gbp|chf|inr|dollars?|\w*kosten|\w*preis|\w*miete|fracht|couts?|prix|loyer|cost[eo]s?|custos?|"
    r"precios?|prezzo|koszt|c ?ij|fixedcosts?|opex|capex"
)
SURCHARGE = r"surcharges?|\w*zuschl[aä]ge?|recargos?|fsc"
PER_UNIT = r"per|pro|par|por|je|unit|variable|stuck\w*"
ONCE = (
    r"set ?up|one ?(off|time)|opening|construction|build(ing)?|invest\w*|capex|capital|initial|"
    r"start ?up|closing|einmal\w*|bau\w*|ouverture|apertura"
)
UNITS = r"kgs?|lbs|cbm|m 3|pcs|litres|liters"
DEMAND = (
    r"demands?|\w*bedarf|nachfrage|demande|demanda|domanda|popyt|zapotrzebowanie|poptavka|vraag|"
    r"talep|efterfragan|спрос|需求量?|需要",
    # Quantities, weights, volumes, pallets and packages, each in several languages; then SAP's.
    r"\w*(qty|quantity)\w*|"
    r"quantities|quantite|qte|quantita|q ?ta|quantidade|qtde?|cantidad|\w*mengen?|"
    r"stuckzahl|aantal|hoeveelheid|ilosc|mnozstvi|antal|maara|miktar|adet|количество|数量|"
    r"weights?|\w*gewicht|poids|peso|waga|vikt|вес|重量|ton(ne)?s|tonnen|tonnage|toneladas|"
    r"tonnellate|volumes?|volumen|\w*absatz|"
    r"pallets?|pale(tten|ttes|ts|tes|ty|s)|bancali|loads|"
    r"truckloads|cases|cartons|parcels|pieces|colli|colis|cajas|caixas|(?<!\w )(units|unidades)|"
    r"^(shipped|delivered|ordered)$|"
    rf"units (sold|shipped|ordered|delivered)|{UNITS}|kwmeng|lfimg|fkimg|ntgew|brgew",
    r"orders|sales|shipments|deliveries|\w*umsatz|population|pop|people|inhabitants|einwohner|"
    r"^(grand )?total$",
)
"""Words that say demand, words for a quantity of goods, and words for what may stand in for it."""

_CAPACITY = (
    r"capacity|capacities|cap|\w*kapazitat|\w*kapazitaet|capacite|capacidade?|capacita|capaciteit"
)
_NO_AMOUNT = r"id|type|date|code|index|factor|penalty|percent|pct|share|uom"
# Quantities of goods that are not delivered, or that describe one item, and the sales force.
_NO_DEMAND = (
    r"\w*stock\w*|inventory|\w*on ?(hand|order)|\w*perunit|(re|back ?)order\w*|"
    r"open|outstanding|available|\w*bestand|returned|cancel+ed|"
    r"limit|^unit|per (unit|piece|item|case|pallet|order|shipment|delivery)|"
    r"reps?|org\w*|office|person|manager|district|group|area|territory|tax|channel|"
    r"(sales|orders|shipments|deliveries) (order|doc\w*|no|nr|num|number|key|ref|line|item|status)"
)
_NO_HANDLING = r"per (km|miles?|stop|trip|hour|order|shipment|vehicle|sq\w*|m 2)|km"
_VEHICLE = r"[fl]tl|trucks?|vehicles?|trailers?|lkw"
_OPERATING = r"operating|operation(s|al)?|running|opex|betrieb\w*"
_THROUGHPUT = r"throughput|demand|load|capacity|flow|units"
_SHIPPED = rf"supply|output|production|shipments?|{DEMAND[1]}"
_LIMIT = rf"^limit$|({_SHIPPED}) (limit|max|maximum)|(max|maximum|limit) ({_SHIPPED})"
_AMOUNTS = {
    "demand": (DEMAND, f"{MONEY}|{_CAPACITY}|max|maximum|{_NO_DEMAND}"),
    "priority": (("priority|prioritat|priorite|prioridad|priorita|prioriteit",), "id"),
    "capacity": ((_CAPACITY, f"max(imum)? ({DEMAND[1]}|throughput)"), f"{MONEY}|{_VEHICLE}"),
    "cost": (
        (rf"fix\w*|rent|annual|yearly|{_OPERATING}", MONEY),
        f"{PER_UNIT}|handling|transport|freight|hours?|days?|since|{ONCE}",
    ),
    "handling": (
        (r"handling|umschlag\w*", f"({MONEY}) (per|pro)|(unit|variable) ({MONEY})"),
        _NO_HANDLING,
    ),
    "supply": ((r"supply|output|production|angebot", _CAPACITY, *DEMAND[:2]), f"{MONEY}|{_LIMIT}"),
    "supply_limit": ((_LIMIT, _CAPACITY), f"{MONEY}|{_VEHICLE}|storage|lager\\w*"),
    "site_minimum": (
        (
            rf"^(site )?minimum$|min(imum)? ({_THROUGHPUT}|{DEMAND[1]})|({_THROUGHPUT}) min(imum)?|"
            r"mindest(menge|durchsatz)|(volume|throughput) commitment",
        ),
        rf"{MONEY}|orders?|drop|shipments?|\w*stock|{_VEHICLE}",
    ),
}
_PRODUCT = (
    r"products?|productgroups?|skus?|articles?|artikel\w*|commodit(y|ies)|materials?|goods|items?|"
    r"produ[ik]t\w*|productos?|prodott[oi]|produtos?|warengruppen?|makes|produces"
)
_SIZE = r"sizes?|options?|variants?|gro(ss|ß)e|groesse|taille|tamano"
_MEASURES = {
    "kg": "kgs?",
    "tonnes": "t|ton(ne)?s?|tonnen",
    "pounds": "lbs?",
    "pallets": r"pall?et\w*",
    "m³": "m 3|cbm",
    "m²": "m 2|sqm|qm",
    "square feet": "sq ?ft",
}
_PER = r"(per|pro|par|por|al|je|a|each) "
_PERIODS = {
    "year": (1.0, r"annual\w*|yearly|jahres\w*|jahrlich\w*|annuel\w*|anual", "year|annum|jahr|an"),
    "quarter": (4.0, r"quarterly|quartals\w*|trimestriel\w*", "quarter|quartal|trimestre"),
    "month": (
        12.0,
        r"monthly|mthly|mtl|pcm|monats\w*|monatlich\w*|mensu[ae]l\w*|mensile",
        "month|mo|monat|mois|mes",
    ),
    "week": (52.18, r"weekly|wochen\w+|hebdo\w*|semanal", "week|woche|semaine|semana"),
    "day": (365.25, r"daily|tages\w+|taglich\w*|journalier\w*|diari[ao]", "day|tag|jour|dia"),
}
_A_PERIOD = (
    r"^((19|20)\d\d )?(jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec|mrz|mai|okt|dez|\w+uary?|"
    r"march|marz|april|jun[ei]|jul[yi]|august|(sept|nov|de[cz])ember|o[ck]tober|q [1-4]|(k?w|"
    r"week|month|period) \d\d?|"
    r"(fy )?(19|20)\d\d)( \d+)*$"
)

# Nouns say what the rows are. The two states say whether a warehouse is there yet.
_NOUNS = {
    "sites": r"warehouses?|depots?|dcs?|[rcn]dcs?|hubs?|\w*lager|entrepots?|almacen(es)?|"
    r"magazzin[oi]|cross ?docks?|distribution",
    "sources": r"suppliers?|supply|plants?|factory|factories|sources?|ports?|mills?|vendors?|"
    r"production|producers?|manufactur\w+|werke?|lieferant(en)?|usines?|fournisseurs?|fabricas?|"
    r"proveedor(es)?|fornitor[ei]|fornecedor(es)?|leveranciers?",
    "stores": r"customers?|cust|clients?|stores?|shops?|outlets?|branch(es)?|retail\w*|dealers?|"
    r"buyers?|markets?|demand( points?)?|kunden?\w*|debit(o|eu)r\w*|filialen?|magasins?|tiendas?|"
    r"lojas?|client[ei]s?|ship ?to|sold ?to|consignee|recipients?|receivers?|destinations?|"
    r"klant\w*|"
    r"winkels?|(customer|cust|client|store|shop)(id|no|nr|num|number|code|key|name)|"
    r"klien[tc]\w*|"
    r"accounts?",
}
_ANY_SITE = r"sites?|facility|facilities|cent(er|re)s?"
STATES = {
    "existing": r"existing|current|fixed|open|operating|required|mandatory|forced|bestand\w*|"
    r"bestehend\w*|existant\w*|existentes?|actual\w*",
    "candidates": r"candidat\w*|potential|possible|proposed|planned|options?|optional|kandidat\w*|"
    r"consider",
}
ORDERS = (
    r"demands?|orders?|order ?(lines?|details?|items?)|lines|sales\w*|shipments?|deliveries|"
    r"purchases?|"
    r"volumes?|forecasts?|invoices?|transactions?|auftra\w+|bestell\w+|lieferungen|positionen|"
    r"commandes?|ventes|lignes|pedidos?|ordine|\w*regels|ventas|lineas|ordini|vendite|righe|vendas|zamowienia"
)
"""Words in the name of a sheet whose rows are demand, not places."""

_OTHER_THINGS = (
    r"employees?|staff|personnel|people|reps?|mitarbeiter|personal|employes|salaries|empleados|"
    r"dipendenti|"
    r"funcionarios|medewerkers|pracownicy|products?|items?|articles?|artikel|"
    r"produ[ik]t[es]?|"
    r"productos|prodotti|produtos|categor\w+|shippers|carriers|payments?|"
    r"vehicles?|trucks?|fleet|transport\w*|freight|tariffs?"
)
NOT_OURS = (
    r"competit\w+|closed|rejected|former|obsolete|inactive|archived?|wettbewerb\w*|konkurrenz|"
    r"geschlossen\w*|concurren\w+"
)
"""Words that take any role from the places that they describe."""

NOT_DELIVERED = r"returns?|retouren|stock|inventory|\w*bestande?|purchase ?orders?|purchasing"
"""Words in the name of a sheet whose quantities do not go to the stores."""


class Period(NamedTuple):
    name: str
    in_a_year: float


YEAR = Period("year", 1.0)


def names_amount(header: str) -> bool:
    return says(header, "|".join((MONEY, _CAPACITY, *DEMAND))) and not names_identifier(header)


def names_period(header: str) -> bool:
    """Such as "Jan", "Q3 2025" or "2024"."""
    return says(header, _A_PERIOD)


def holds_numbers(table: Table, column: str) -> bool:
    sample = table.sample(column)
    sample = sample[~is_blank(sample)]
    numeric = sample.str.fullmatch(r"[^0-9A-Za-z]{0,3}[0-9][-+0-9.,'eE ]*[^0-9]{0,8}")
    return bool(len(sample) and numeric.mean() > 0.9)


def stated_period(header: str) -> Period | None:
    """The time that a column's figures are for, as in "Monthly rent" or "Pallets/week"."""
    text = header.replace("/", " per ")
    for name, (count, adjective, noun) in _PERIODS.items():
        if says(text, f"{adjective}|{_PER}({noun})"):
            return Period(name, count)
    return None


def stated_unit(header: str) -> str | None:
    return next((unit for unit, pattern in _MEASURES.items() if says(header, pattern)), None)


def tier_of(header: str, role: str) -> int | None:
    """How plainly a header names that amount, from 0. None if it does not."""
    tiers, never = _AMOUNTS[role]
    # "Cost per month" is no price for each unit.
    periods = "|".join(noun for *_, noun in _PERIODS.values())
    text = re.sub(rf"\b{_PER}({periods})\b", "", " ".join(words(header.replace("/", " per "))))
    is_money = role != "cost" or says(text, f"{MONEY}|^({_OPERATING})$")
    never += "" if role == "site_minimum" else "|min|minimum"
    if says(text, f"{never}|{_NO_AMOUNT}") or not is_money:
        return None
    return next((rank for rank, each in enumerate(tiers) if says(text, each)), None)


def likely_amounts(
    table: Table, role: str, taken: Collection[str] = (), like: str = ""
) -> list[str]:
    """The columns that sound like that amount, best first. One worded `like` the demand leads."""
    ranked = []
    for at, header in enumerate(table.headers[:300]):
        tier = None if header in taken else tier_of(header, role)
        if tier is not None and holds_numbers(table, header):
            unlike = set(words(header)).isdisjoint(words(like))
            ranked.append((tier, unlike, len(words(header)) * (role == "cost"), at))
    return [table.headers[at] for *_, at in sorted(ranked)]


def product_columns(table: Table) -> list[str]:
    """Those that may name products, and are not blank. "Product weight" is a figure about one."""
    return [
        header
        for header in table.headers[:100]
        if names_product(header) and len(table.sample(header))
    ]


def names_product(header: str) -> bool:
    return says(header, _PRODUCT) and not names_amount(header)


def size_columns(headers: Sequence[str]) -> list[str]:
    return [header for header in headers if says(header, _SIZE)]


def place_column(headers: Sequence[str]) -> str | None:
    """The header that names a site or a source, in a table that has several rows for each."""
    free = [it for it in headers if not says(it, f"{_PRODUCT}|{_SIZE}|group|type")]
    named = [it for it in free if role_named(it) not in (None, "stores")]
    bare = (it for it in named if len([w for w in words(it) if not is_generic(w)]) == 1)
    labels = [*filter(None, [name_column(free)]), *bare]
    return min(labels, key=names_identifier, default=None)


def role_named(text: str) -> str | None:
    """The role in a sheet's name, a header or a cell. "sites" are warehouses, open or not."""
    if says(text, NOT_OURS) and not says(text, ORDERS):
        return None
    said = " ".join(words(text))
    starts = {
        match.start(): role
        for role, pattern in _NOUNS.items()
        for match in re.finditer(rf"\b(?:{pattern})\b", said)
    }
    # A "factory outlet" is an outlet, and "depots and plants" are first of all depots.
    noun = starts[(min if re.search(r"&|\band\b", text) else max)(starts)] if starts else None
    noun = noun or ("sites" if says(text, _ANY_SITE) else None)
    if noun in ("stores", "sources"):
        return noun
    # "Fixed costs" and "open orders" say nothing of warehouses.
    states = ("candidates",) if says(text, f"{MONEY}|{ORDERS}") else tuple(STATES)
    return next((state for state in states if says(text, STATES[state])), noun)


def names_other_things(name: str) -> bool:
    """Whether a sheet is named for staff, goods or the like, and not for places or their orders."""
    if says(name, NOT_OURS) and not says(name, ORDERS):
        return True
    if says(name, "locations?|points?|address(es)?") or role_named(name) in _NOUNS:
        return False
    return says(name, NOT_DELIVERED) or (says(name, _OTHER_THINGS) and not says(name, ORDERS))
