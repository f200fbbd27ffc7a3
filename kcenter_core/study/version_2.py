"""Reads format version 2, by filling in what version 3 added and marking what was found wrong."""

import kcenter_core.study.version_3 as version_3
from kcenter_core.study.contents import Answers, Study
from kcenter_core.study.doubtful_proofs import without_doubtful_proofs
from kcenter_core.study.fields import Record

_ADDED: dict[str, Record] = {
    "places": dict.fromkeys(("site_minimum", "site_group", "supply_limit", "product", "lines"))
    | {"ledger": []},
    "problems": {"promises": [], "unserved_cost": None, "rate_card": None},
    "plans": {"inbound_flows": None},
}
_OLD_RULES = (
    "These roads were read by an earlier release, which let trips pass through roads for "
    "destination traffic and missed some limits on trucks. Load the roads again and solve again "
    "before you rely on the trips."
)


def read(record: Record) -> Study:
    if record["desk"] is not None:
        added = {"answers": dict.fromkeys(Answers._fields), "questions": {}, "uploads": None}
        record = record | {"desk": record["desk"] | added}
    record = record | {key: [each | new for each in record[key]] for key, new in _ADDED.items()}
    _mark_streets(record)
    return without_doubtful_proofs(version_3.read(record))


def _mark_streets(record: Record) -> None:
    """The roads carry the caution into new plans, and the saved plans get it as a note."""
    for at, roads in enumerate(record["roads"]):
        about = roads["about"]
        if not about.get("main"):
            about["caution"] = f"{about.get('caution', '')} {_OLD_RULES}".strip()
            for plan in record["plans"]:
                if record["problems"][plan["problem"]]["roads"] == at:
                    plan["notes"].append(_OLD_RULES)
