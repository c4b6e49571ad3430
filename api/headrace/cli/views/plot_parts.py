"""The colours, axes and small parts that a schedule's panels share."""

from collections.abc import Iterable
from decimal import Decimal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from headrace.engine.program import Floats

HOURS = np.arange(1, 25)
EDGES = np.arange(0.5, 25)
BAR_WIDTH = 0.92
WATER = ["#1d4e89", "#2878b5", "#3fa0c9", "#63c1cf", "#2a9d8f", "#7cc9a4", "#b0dfc0"]
INK = "#22272e"
RED = "#d1242f"
FAINT = "#eef1f4"


def heading(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="left", fontsize=9.5, fontweight="bold", color=INK, pad=4, parse_math=False)


def legend(axes: Axes, handles: Iterable[Patch | Line2D]) -> None:
    listed = list(handles)
    # Labels are passed by hand, because matplotlib hides those that begin with an underscore.
    labels = [f" {handle.get_label()}" for handle in listed]
    axes.legend(listed, labels, loc="upper left", bbox_to_anchor=(1.005, 1.04), frameon=False, fontsize=8)


def steps(axes: Axes, values: Floats, label: str, colour: str, *, dashed: bool = False) -> Line2D:
    style = "--" if dashed else "-"
    return axes.plot(EDGES, np.append(values, values[-1]), style, drawstyle="steps-post", c=colour, label=label)[0]


def rounded(amount: Decimal) -> str:
    return f"{amount:,.1f}".removesuffix(".0")
