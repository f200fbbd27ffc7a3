"""The flags that say which files to read and how, and what is asked of them. Only declarations."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from kcenter_ui.cli.flags.declaring import ASK, COMBINE, COSTS, LOOK_UP, READ, TRIPS, flag
from kcenter_ui.cli.flags.roads import RoadOptions

Text = str | None
Texts = list[str] | None
_OPTION = "NAME=VALUE"


@dataclass(frozen=True)
class ReadFlags:
    auto: Annotated[
        bool, flag(READ, "", "Take FILE's sheets, columns and joins as an upload does.", "--auto")
    ] = False
    sheet_role: Annotated[
        Texts, flag(READ, "SHEET=ROLE", "With --auto: a sheet's role. Repeatable.")
    ] = None
    lat: Annotated[Text, flag(READ, "COL", "Latitude or northing column.")] = None
    lon: Annotated[Text, flag(READ, "COL", "Longitude or easting column.")] = None
    crs: Annotated[Text, flag(READ, "EPSG:n", "Coordinate system, if not degrees.")] = None
    sheet: Annotated[Text, flag(READ, "NAME", "Sheet or layer.")] = None
    name: Annotated[Text, flag(READ, "COL", "Name column.")] = None
    demand: Annotated[Text, flag(READ, "COL", "Yearly demand column.")] = None
    product: Annotated[Text, flag(READ, "COL", "Product column, here and in the sources.")] = None
    priority: Annotated[Text, flag(READ, "COL", "Priority column, for max.")] = None
    encoding: Annotated[Text, flag(READ, "NAME", "Such as cp1250.")] = None
    decimal: Annotated[Text, flag(READ, ".|,", "The decimal mark.")] = None
    header_row: Annotated[int | None, flag(READ, "N", "The row of column names.")] = None
    swap: Annotated[bool, flag(READ, "", "Swap latitude and longitude.", "--swap")] = False
    exclude: Annotated[Text, flag(READ, "ROWS", "Leave out 3,7-9 or flagged.")] = None
    fix: Annotated[Text, flag(READ, "ROWS", "Apply the suggested fixes.")] = None
    plane: Annotated[Text, flag(READ, "km|mi|m", "x and y lie on a flat grid, in every file.")] = (
        None
    )
    where: Annotated[Texts, flag(COMBINE, "COL=VALUE", "Keep those rows. Repeatable.")] = None
    merge: Annotated[Text, flag(COMBINE, "COL", "Rows with the same value are one store.")] = None
    demand_from: Annotated[Path | None, flag(COMBINE, "FILE", "The table that has --demand.")] = (
        None
    )
    positions_from: Annotated[
        Path | None, flag(COMBINE, "FILE", "The table that has the positions.")
    ] = None
    through: Annotated[
        Path | None, flag(COMBINE, "FILE", "The orders that tie those demand rows to the stores.")
    ] = None
    join: Annotated[
        Texts, flag(COMBINE, "OWN=THEIRS", "The columns that tie them, if unclear.")
    ] = None
    to_year: Annotated[bool, flag(COMBINE, "", "Scale demand to a year.", "--to-year")] = False
    date: Annotated[Text, flag(COMBINE, "COL", "The dates or periods to scale by.")] = None
    periods_per_year: Annotated[
        float | None, flag(COMBINE, "N", "Scale numbered periods: N make a year.")
    ] = None
    country: Annotated[Text, flag(LOOK_UP, "DE", "The country, where a file names none.")] = None
    postcode: Annotated[Text, flag(LOOK_UP, "COL", "Postcode column.")] = None
    town: Annotated[Text, flag(LOOK_UP, "COL", "Town column.")] = None
    region: Annotated[Text, flag(LOOK_UP, "COL", "State or province column.")] = None
    address: Annotated[Text, flag(LOOK_UP, "COL", "Column of one-line addresses.")] = None
    place: Annotated[Texts, flag(LOOK_UP, "ROW=PLACE", "Settle a row: a town, or LAT,LON.")] = None
    no_look_up: Annotated[bool, flag(LOOK_UP, "", "Skip such rows instead.", "--no-look-up")] = (
        False
    )


@dataclass(frozen=True)
class ProblemFlags(RoadOptions):
    placement: Annotated[
        Text, flag(ASK, "P", "free, road or candidates. By default, as the files imply.")
    ] = None
    objective: Annotated[Text, flag(ASK, "O", "max (the default), mean, coverage or cost.")] = None
    candidates: Annotated[Path | None, flag(ASK, "FILE", "The sites to choose from.")] = None
    existing: Annotated[Path | None, flag(ASK, "FILE", "Warehouses that stay open.")] = None
    sources: Annotated[Path | None, flag(ASK, "FILE", "Plants or ports that feed them.")] = None
    supply: Annotated[Text, flag(ASK, "COL", "What each source supplies.")] = None
    supply_limit: Annotated[Text, flag(ASK, "COL", "The most that a source's row ships.")] = None
    towns: Annotated[
        float | None, flag(ASK, "POPULATION", "Towns of at least this size are the sites.")
    ] = None
    area: Annotated[
        Texts, flag(ASK, "land|FILE", "Where new warehouses may stand. Repeatable.")
    ] = None
    avoid: Annotated[list[Path] | None, flag(ASK, "FILE", "Polygons where none may stand.")] = None
    split: Annotated[bool, flag(ASK, "", "A store may use several warehouses.", "--split")] = False
    service_limit: Annotated[
        float | None, flag(ASK, "X", "The longest good trip, in km or minutes.")
    ] = None
    promise: Annotated[
        Texts, flag(ASK, "LIMIT:SHARE", "A share of demand within a limit: 100:60%. Repeatable.")
    ] = None
    unserved_cost: Annotated[
        float | None, flag(COSTS, "N", "Demand may go unserved, at this price a unit.")
    ] = None
    rate_card: Annotated[
        Path | None, flag(COSTS, "FILE", "A shipment's price, by distance and weight.")
    ] = None
    capacity: Annotated[float | None, flag(ASK, "N", "Of each warehouse, in demand.")] = None
    site_capacity: Annotated[Text, flag(ASK, "COL", "A site's own capacity.")] = None
    site_cost: Annotated[Text, flag(ASK, "COL", "A site's own yearly cost.")] = None
    site_handling: Annotated[Text, flag(ASK, "COL", "A site's own cost per unit.")] = None
    site_minimum: Annotated[Text, flag(ASK, "COL", "The least that an open site handles.")] = None
    site_group: Annotated[Text, flag(ASK, "COL", "At most one site of each group opens.")] = None
    site_costs_from: Annotated[
        Path | None, flag(COMBINE, "FILE", "The table with the sites' costs and capacities.")
    ] = None
    roles: Annotated[
        Texts, flag(COMBINE, "COL", "A type or status column that gives rows their roles.")
    ] = None
    candidates_option: Annotated[
        Texts, flag(COMBINE, _OPTION, "A reading flag for that file: crs=EPSG:27700.")
    ] = None
    existing_option: Annotated[Texts, flag(COMBINE, _OPTION, "The same.")] = None
    sources_option: Annotated[Texts, flag(COMBINE, _OPTION, "The same.")] = None
    travel: Annotated[Text, flag(TRIPS, "T", "straight, distance or time.")] = None
    table: Annotated[Path | None, flag(TRIPS, "FILE", "Your own distance table.")] = None
    table_unit: Annotated[
        Text, flag(TRIPS, "UNIT", "km, m, mi, min, s, h, cost or cost-per-unit.")
    ] = None
    table_columns: Annotated[
        Text, flag(TRIPS, "A,B,C", "Its site, store and figure columns, if unclear.")
    ] = None
    table_decimal: Annotated[Text, flag(TRIPS, ".|,", "Its decimal mark.")] = None
    table_option: Annotated[
        Texts, flag(TRIPS, _OPTION, "Its sheet, block, where, keys or encoding.")
    ] = None
    detour: Annotated[float | None, flag(TRIPS, "F", "Estimate: straight line × F.")] = None
