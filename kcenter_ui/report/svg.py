"""Line charts laid out for SVG. The pages' charts need Vega to draw; these print with no script."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

WIDTH, HEIGHT = 340, 215
LEFT, RIGHT, TOP, BOTTOM = 50, WIDTH - 14, 10, HEIGHT - 36
_MOST_TICKS = 5


class Tick(NamedTuple):
    at: float
    label: str


class Mark(NamedTuple):
    x: float
    y: float
    label: str


@dataclass(frozen=True)
class LineChart:
    """Everything is in pixels. `lines` holds each series as the points of an SVG polyline."""

    title: str
    x_title: str
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    lines: dict[str, str]
    marks: list[Mark]


def line_chart(
    title: str,
    x_title: str,
    series: Mapping[str, tuple[ArrayLike, ArrayLike]],
    marks: Sequence[Mark] = (),
    *,
    whole_x: bool = False,
) -> LineChart:
    """The vertical axis starts at 0. `marks` are in the units of the data."""
    data = {name: np.array(pair, dtype=np.float64) for name, pair in series.items()}
    xs, ys = np.hstack(list(data.values()))
    across = _ticks(xs.min(), xs.max(), whole=whole_x)
    up = _ticks(0.0, ys.max())

    def x_at(x: float) -> float:
        return round(float(np.interp(x, (across[0], across[-1]), (LEFT, RIGHT))), 1)

    def y_at(y: float) -> float:
        return round(float(np.interp(y, (up[0], up[-1]), (BOTTOM, TOP))), 1)

    return LineChart(
        title,
        x_title,
        [Tick(x_at(x), _short(x)) for x in across],
        [Tick(y_at(y), _short(y)) for y in up],
        {name: " ".join(f"{x_at(x)},{y_at(y)}" for x, y in line.T) for name, line in data.items()},
        [Mark(x_at(mark.x), y_at(mark.y), mark.label) for mark in marks],
    )


def _ticks(low: float, high: float, *, whole: bool = False) -> list[float]:
    """Round values that span the range, a step of 1, 2 or 5 times a power of ten apart."""
    high = high if high > low else low + 1
    rough = max((high - low) / _MOST_TICKS, 1.0 if whole else 0.0)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * times for times in (1, 2, 5, 10) if power * times >= rough * (1 - 1e-9))
    return [at * step for at in range(math.floor(low / step), math.ceil(high / step - 1e-9) + 1)]


def _short(value: float) -> str:
    for size, letter in ((1e12, "T"), (1e9, "B"), (1e6, "M")):
        if value >= size:
            return f"{value / size:g}{letter}"
    return f"{value:,g}"
