"""The sheets that state a company's rules: its rate card and its service tiers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from kcenter_core.errors import InputError
from kcenter_core.model.geometry import KM_PER_UNIT
from kcenter_core.model.problem import Problem, Promise
from kcenter_core.model.rate_card import RateCard
from kcenter_core.reading import meanings
from kcenter_core.reading.choices import quoted
from kcenter_core.reading.company.parts import IGNORE, Part, having
from kcenter_core.reading.company.sheets import is_placed, name_of
from kcenter_core.reading.headers import says
from kcenter_core.reading.promises import SERVICE, Tiers, tier_columns, tiers_in
from kcenter_core.reading.rate_bands import UP_TO, kinds_in
from kcenter_core.reading.rate_card import MOST_CELLS, RATES, card_in, with_header_in_cells
from kcenter_core.reading.rate_layout import layout_of, texts
from kcenter_core.reading.table import Table
from kcenter_core.reading.trips.finding import stated_unit
from kcenter_core.reading.trips.units import UNITS

RATE_CARD, PROMISES = "rates", "promises"
_WORDS = {RATE_CARD: "a rate card", PROMISES: "service tiers"}
_NAMES = {
    RATE_CARD: rf"rates?|rate ?cards?|\w*tarif\w*|freight|fracht\w*|{meanings.SURCHARGE}",
    PROMISES: r"service ?(levels?|grade?|targets?)|^service$|tiers?|promises?|slas?",
}
_HEADERS = {
    RATE_CARD: rf"(freight|transport|shipping) rates?|tariffs?|up to km|{meanings.SURCHARGE}",
    PROMISES: r"service ?(levels?|grad)|slas?|within (km|miles|hours|minutes)",
}
_OTHER_RATES = r"exchange|fx|currency|tax|vat|interest|growth|discount|labou?r|pay|customs"
_KINDS = {"km": "distance", "min": "drive time"}


@dataclass(frozen=True)
class Rules:
    """`unit` is that of the promises' limits: "km", "min", or "" if their sheet does not say."""

    rate_card: RateCard | None = None
    promises: tuple[Promise, ...] = ()
    unit: str = ""

    def in_its_unit(self, problem: Problem) -> Problem:
        """A problem that took these promises, with their limits in the unit of its trips."""
        theirs = "min" if problem.travel == "time" else "km"
        if self.promises and self.unit not in ("", theirs):
            raise InputError(
                f"The sheet of service tiers limits the {_KINDS[self.unit]}, but trips are "
                f"measured by {_KINDS[theirs]}. Change the travel, give promises of your own, or "
                'give that sheet the role "ignore".'
            )
        km = KM_PER_UNIT.get(problem.unit, 1.0)
        if not self.promises or self.unit != "km" or km == 1:
            return problem
        promises = tuple(Promise(round(limit / km, 9), share) for limit, share in self.promises)
        return replace(problem, promises=promises)


def rules_in(parts: Sequence[Part], demand: str | None = None, decimal: str | None = None) -> Rules:
    """`demand` is the header of the stores' demand, "" if they have none."""
    card, tiers = None, Tiers()
    for part in having(parts, RATE_CARD):
        card = card_in(part.sheet, part.title, decimal, demand)
    for part in having(parts, PROMISES):
        try:
            tiers = tiers_in(part.table or part.sheet)
        except InputError as error:
            raise InputError(f"In {quoted(part.title)}: {error}") from error
    return Rules(card, *tiers)


def as_rule(part: Part) -> Part | None:
    """The sheet in its role, or ignored with the reason. None if it states no rule.

    A sheet that cannot be read is only remarked on, as nobody has asked for it.
    """
    table = part.table
    if part.sheet.cells.size > MOST_CELLS or (table is not None and is_placed(table)):
        return None
    name, role = name_of(part, table or part.sheet), RATE_CARD
    if says(name, meanings.ORDERS) and not says(name, f"{RATES}|{SERVICE}"):
        return None
    try:
        if table is not None and _is_of_tiers(table, name):
            role = PROMISES
            tiers_in(table)
        elif _is_rate_card(part, name):
            card_in(part.sheet, part.title, None, None)
        else:
            return None
    except InputError as error:
        return _unused(part, role, getattr(error, "question", str(error)))
    return replace(part, role=role, remark="")


def with_doubt(part: Part) -> Part:
    """An ignored sheet, with a remark if its name or headers speak of rates or service levels."""
    table = part.table or part.sheet
    name = name_of(part, table)
    headers = [] if part.table is None else part.table.headers
    is_of_customs = any(says(it, "ad valorem|hs code") for it in headers)
    if part.remark or part.sheet.aside or is_of_customs or says(name, _OTHER_RATES):
        return part
    named = [role for role, pattern in _NAMES.items() if says(name, pattern)]
    named += [role for role, said in _HEADERS.items() if any(says(it, said) for it in headers)]
    # An empty template states no rule.
    if not (named and any(map(str.isdigit, "".join(part.sheet.cells.head(50).to_numpy().ravel())))):
        return part
    try:
        if named[0] == PROMISES:
            tiers_in(table)
        else:
            card_in(part.sheet, "As it stands, it", None, None)
    except InputError as error:
        return _unused(part, named[0], getattr(error, "question", str(error)))
    return _unused(part, named[0], f"To use it, give it the role {quoted(named[0])}.")


def _is_of_tiers(table: Table, name: str) -> bool:
    if (columns := tier_columns(table)) is None:
        return False
    is_plain = [it.casefold() for it in columns] == ["limit", "share"]
    return is_plain or says(" ".join((name, *columns)), SERVICE)


def _is_rate_card(part: Part, name: str) -> bool:
    """Past shipments and lanes have a distance, a weight and a price too, but also name places."""
    headers = [] if part.table is None else part.table.headers
    if any(meanings.role_named(it) or says(it, "origin|date|^from$|^to$") for it in headers):
        return False
    sheet, is_named = with_header_in_cells(part.sheet), says(name, RATES)
    try:
        layout = layout_of(sheet)
    except InputError:
        if is_named:
            raise
        return False
    if layout is None:
        return False
    said = [[side.header, *texts(sheet, side.ends)[0]] for side in layout.sides.values()]
    are_bands = [any(says(it, UP_TO) or set(it) & {*"<≤-–"} for it in each) for each in said]
    # A table of trips between numbered places is a grid of numbers too, but has no weights.
    kinds = {kind for each in said for it in set(each) for kind in kinds_in(it)}
    return are_bands == [True, True] or (is_named and (any(are_bands) or len(kinds) == 2))


def beside_trips(parts: list[Part]) -> list[Part]:
    """Without the guessed rules that the table of trips would make a refusal of."""
    if not any(part.role in _WORDS for part in parts):
        return parts
    units = (stated_unit(it.sheet, it.file) for it in having(parts, "distances"))
    kind = next((UNITS[unit].kind if unit else None for unit in units), "km")

    def fitted(part: Part) -> Part:
        if part.is_chosen or kind is None:
            return part
        if part.role == RATE_CARD and kind != "km":
            return _unused(
                part, part.role, "It goes by km, which the table of trips does not give."
            )
        if part.role == PROMISES and part.table is not None:
            unit, trips = tiers_in(part.table).unit, kind.replace("money", "km")
            if unit not in ("", trips):
                return _unused(
                    part,
                    part.role,
                    f"It limits the {_KINDS[unit]}. To use it, measure trips that way and give it "
                    f"the role {quoted(PROMISES)}.",
                )
        return part

    return [fitted(part) for part in parts]


def _unused(part: Part, role: str, reason: str) -> Part:
    remark = f"It looks like {_WORDS[role]}, but was not used. {reason}"
    return replace(part, role=IGNORE, remark=remark)
