"""A figure of solutions: a panel for each unknown, in which every value that is drawn lies within the frame."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .page import grid

MARGIN = 0.05  # The frame leaves this share of its height free, above the values and below them.
MAX_LINEAR_RANGE = 6  # An axis is linear if all values lie within so many times the size of the typical ones.
TYPICAL_BESIDE_POLES = 85  # Where there are poles, the typical size is this percentile of the sizes.
INFINITY = 1e100  # A larger value is drawn as this one, which an axis labels ∞.
MAX_POINTS = 4000  # A curve is drawn through about this many points at most.
# A compressed axis has its ticks at these multiples of its unit, and at 0 and ∞. A horizontal one gets only the unit.
TICKS = (0.4, 1, 3)


def panels_for(count: int) -> tuple[Figure, list[Axes]]:
    columns = 1 if count == 1 else 2 if count in (2, 4) else 3
    return grid(count, columns, *{1: (7.2, 3.8), 2: (4.6, 3.4), 3: (3.6, 2.9)}[columns])


def typical_size(values: np.ndarray, has_poles: bool) -> float:
    sizes = abs(values[np.isfinite(values)])
    return float(np.percentile(sizes, TYPICAL_BESIDE_POLES if has_poles else 100)) if sizes.any() else 1.0


def nodes_to_draw(states: np.ndarray) -> np.ndarray:
    """The indices of the nodes. Where those are too many, each block of them keeps its least and its largest values."""
    if len(states) <= MAX_POINTS:
        return np.arange(len(states))
    blocks = np.array_split(np.arange(len(states)), MAX_POINTS // 2)
    extremes = (block[pick(states[block], axis=0)] for block in blocks for pick in (np.argmin, np.argmax))
    return np.unique(np.concatenate([[0, len(states) - 1], *extremes]))


def drawable(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.clip(values, -INFINITY, INFINITY))


def fit_to_curves(axes: Axes, size: float, horizontal: bool = False) -> None:
    """Scale an axis to all the curves that are drawn so far. If some go far beyond the typical size, the axis shows
    arctan(y/unit). That is about linear for the typical values, and has room for all others up to ∞."""
    curves = [line for line in axes.lines if line.get_transform() == axes.transData]
    values = np.concatenate([np.asarray(line.get_data()[not horizontal], dtype=float) for line in curves])
    low, high = float(np.nanmin(values, initial=np.inf)), float(np.nanmax(values, initial=-np.inf))
    if max(-low, high) > MAX_LINEAR_RANGE * size:
        _compress(axes, horizontal, _round_unit(size), low, high)
        for line in curves:  # A marker near ∞ lies on the frame.
            line.set(clip_on=False, in_layout=False)
    if low < 0 < high:
        (axes.axvline if horizontal else axes.axhline)(0, color="0.3", linewidth=0.6, zorder=1)


def _round_unit(size: float) -> float:
    """The nearest of 1, 2 and 5 times a power of ten."""
    units = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(size))
    return float(units[np.argmin(abs(np.log(units / size)))])


def _angle_of(unit: float, value: np.ndarray) -> np.ndarray:
    return np.asarray(np.arctan(value / unit))


def _value_at(unit: float, angle: np.ndarray) -> np.ndarray:
    return np.asarray(unit * np.tan(angle))


def _compress(axes: Axes, horizontal: bool, unit: float, low: float, high: float) -> None:
    def limit(angle: float) -> float:
        return float(unit * np.tan(angle) if abs(angle) < np.pi / 2 else np.sign(angle) * INFINITY)

    functions = partial(_angle_of, unit), partial(_value_at, unit)
    (axes.set_xscale if horizontal else axes.set_yscale)("function", functions=functions)
    labels = {unit * each: f"{unit * each:.3g}" for each in (TICKS[1:2] if horizontal else TICKS)} | {INFINITY: "∞"}
    labels |= {-value: f"−{text}" for value, text in labels.items()} | {0: "0"}
    (axes.xaxis if horizontal else axes.yaxis).set_ticks(sorted(labels), [labels[each] for each in sorted(labels)])
    axes.set_title("arctan scale", loc="right", fontsize=7, color="0.4", pad=6)
    bottom, top = np.arctan(np.array([low, high]) / unit)
    margin = MARGIN * (top - bottom or 1)
    (axes.set_xlim if horizontal else axes.set_ylim)(limit(bottom - margin), limit(top + margin))


def mark_poles(axes: Axes, poles: Sequence[float] | np.ndarray, label: str | None) -> None:
    if len(poles):
        on_axis = axes.get_xaxis_transform()
        axes.plot(np.array(poles, dtype=float), [0] * len(poles), "C3^", clip_on=False, transform=on_axis, label=label)


def with_legend(figure: Figure) -> Figure:
    """The legend names the labelled lines of the first panel. Matplotlib's own would skip a name with an underscore."""
    if lines := [each for each in figure.axes[0].get_lines() if not str(each.get_label()).startswith("_child")]:
        labels = [str(each.get_label()) for each in lines]
        figure.legend(lines, labels, loc="outside lower center", ncols=3, fontsize=8, frameon=False)
    for axes in figure.axes:
        axes.grid(alpha=0.25)
    return figure
