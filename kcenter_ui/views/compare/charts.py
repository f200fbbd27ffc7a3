"""Charts of a comparison's readable table, whose first column names what is compared."""

import altair as alt
import pandas as pd

from kcenter_core.export.comparisons import BEST_SEED, WORST_SEED
from kcenter_ui.maps.colours import PALETTE

# There are more algorithms than colours that everyone can tell apart, so shapes differ too.
_SHAPES = ("circle", "square", "triangle-up", "diamond", "cross")
_BAR_HEIGHT = 26


def figure_chart(table: pd.DataFrame, figure: str, *, spread: bool = False) -> alt.LayerChart:
    """`figure` against k, or as bars if there is one k. `spread` adds the range over seeds."""
    points = pd.DataFrame({"name": table.iloc[:, 0], "k": table["k"], "figure": table[figure]})
    if spread := spread and BEST_SEED in table:
        points = points.assign(low=table[BEST_SEED], high=table[WORST_SEED])
    points = points.dropna(subset="figure")
    base = alt.Chart(points).encode(
        tooltip=[
            alt.Tooltip("name:N", title=str(table.columns[0])),
            alt.Tooltip("k:Q", title="Warehouses"),
            alt.Tooltip("figure:Q", title=figure, format=",.3~f"),
        ]
    )
    names = list(points["name"].unique())
    draw = _bars if table["k"].nunique() == 1 else _lines
    return draw(base, names, figure, spread)


def _bars(base: alt.Chart, names: list[str], figure: str, spread: bool) -> alt.LayerChart:
    base = base.encode(alt.Y("name:N", title=None, sort=names).axis(labelLimit=200))
    layers = [base.mark_bar(color=PALETTE[0]).encode(alt.X("figure:Q", title=figure))]
    if spread:
        whisker = base.mark_rule(color=PALETTE[1], strokeWidth=3)
        layers.append(whisker.encode(alt.X("low:Q", title=figure), x2="high:Q"))
    return alt.LayerChart(layer=layers, height=_BAR_HEIGHT * len(names) + 70)


def _lines(base: alt.Chart, names: list[str], figure: str, spread: bool) -> alt.LayerChart:
    names = sorted(names)
    colours = [PALETTE[at % len(PALETTE)] for at in range(len(names))]
    shapes = [_SHAPES[at % len(_SHAPES)] for at in range(len(names))]
    base = base.encode(
        alt.X("k:Q", title="Warehouses").axis(tickMinStep=1, format="d").scale(zero=False),
        alt.Color("name:N", title=None).scale(domain=names, range=colours),
    )
    height = alt.Y("figure:Q", title=figure).scale(zero=False)
    shape = alt.Shape("name:N", title=None).scale(domain=names, range=shapes)
    layers = [
        base.mark_line().encode(height),
        base.mark_point(filled=True, size=70, opacity=1).encode(height, shape),
    ]
    if spread:
        layers.append(base.mark_rule().encode(alt.Y("low:Q", title=figure), y2="high:Q"))
    return alt.LayerChart(layer=layers, height=380)
