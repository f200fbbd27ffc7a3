"""The words of the pages: figures as the exports word them, and text made safe for Markdown."""

import re

from kcenter_core.export.wording import (
    PLACEMENTS,
    amount,
    bound_words,
    count,
    gain_words,
    gap_percent,
    gap_words,
    length,
    money,
    number,
    objective_value,
    share,
    shown_unit,
)

__all__ = [
    "PLACEMENTS",
    "amount",
    "bound_words",
    "count",
    "gain_words",
    "gap_percent",
    "gap_words",
    "length",
    "money",
    "number",
    "objective_value",
    "plain",
    "share",
    "shown_unit",
]

_MARKUP = re.compile(r"[\\`*_\[\]<>#|~$&]|^[-+=]")
_LIST_NUMBER = re.compile(r"^(\d+)([.)])(?= |$)")
# Links, emoji and arrows are recognised after backslashes are removed, so these are broken up
# with an invisible word joiner instead.
_RECOGNISED = re.compile(
    r"(:(?=[^\s\d])|:(?=\d+:)|www(?=\.)|@|-(?=[->])|<(?=[-=])|[>~](?==))", re.I
)


def plain(words: object) -> str:
    """Text that Streamlit shows as it is, in messages, labels, captions and help."""
    joined = _RECOGNISED.sub("\\1\u2060", " ".join(str(words).split()))
    return _LIST_NUMBER.sub(r"\1\\\2", _MARKUP.sub(r"\\\g<0>", joined))
