"""Where every row of a list's tables, and every unit of its demand, ended up."""

HEADING = "header, title or note"
TOTAL = "total"
