"""The figures of a comparison. Each scheme has one colour and one marker throughout, and rivals have thinner lines."""

import textwrap
from collections.abc import Callable
from itertools import cycle
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..comparing.records import Curve, Drawn, Findings, Measured
from ..comparing.rivals import RIVALS
from .figure import NamedFigures, own_settings
from .page import escape_dollars, grid, log_axes, with_gaps

# Each rival has its own colour in every figure; those of Okabe and Ito, which the colour-blind can tell apart.
OF_RIVALS = dict(
    zip(RIVALS, ("#999933", "#009E73", "#0072B2", "#E69F00", "#56B4E9", "#777777", "#CC79A7"), strict=True)
)
COLOURS, MARKERS = ("#D55E00", "#000000", "#882255", "#332288"), "osD^vP*X<>"
# A curve is drawn with about so many points, and a drift for at most so many integrals.
POINTS, INTEGRALS = 4000, 2
SPARSE = 120
LEAST_CHANGE = 1e-17
BY_DIFFERENCES = "derivatives by differences"


class _Style(NamedTuple):
    color: str
    marker: str
    linewidth: float
    zorder: int


class Figures:
    def __init__(self, found: Findings, drawn: Drawn) -> None:
        self.found, self.drawn = found, drawn
        self.x, *self.unknowns = map(escape_dollars, found.names)
        self.styles = {
            name: _Style(colour, marker, 1.8, 3)
            if name in found.schemes
            else _Style(OF_RIVALS[name.split()[0]], marker, 1.0, 2)
            for name, colour, marker in zip(
                [*found.schemes, *found.rivals], cycle(COLOURS), cycle(MARKERS), strict=False
            )
        }

    @own_settings()
    def all(self) -> NamedFigures:
        found = {"solutions": self.solutions(), "work": self.work(), "along": self.along()}
        return NamedFigures(found | ({"long-run": self.long_run()} if self.drawn.long_changes else {}))

    def _line(self, axes: Axes, name: str, curve: Curve, detail: str = "") -> None:
        """Few nodes are shown as marks, since lines between them would look like errors."""
        style, is_sparse = self.styles[name], len(curve.x) < SPARSE
        style = style._replace(linewidth=0) if is_sparse else style._replace(marker="")
        marks = {"markersize": 3} if name in self.found.schemes else {"markersize": 6, "markerfacecolor": "none"}
        axes.plot(*curve, **marks, label=escape_dollars(name + f", {detail}" * bool(detail)), **style._asdict())

    def solutions(self) -> Figure:
        """The first unknown against the reference, or one with a pole; and the portrait of a system's first two."""
        figure, panels = grid(min(len(self.unknowns), 2), 2, 7.2 if len(self.unknowns) == 1 else 4.8, 3.8)
        (x, true), poles, faint = self.drawn.truth, self.found.reference.poles, {"color": "0.8", "linewidth": 5}
        shown = _most_peaked(true) if poles else 0
        panels[0].plot(*with_gaps(x, true[:, shown], poles), label="reference", **faint)  # type: ignore[arg-type]
        for axes in panels[1:]:
            axes.plot(*true.T[:2], **faint)  # type: ignore[arg-type]
            axes.set(
                xlabel=self.unknowns[0],
                ylabel=self.unknowns[1],
                xlim=_view(true[:, 0], poles),
                ylim=_view(true[:, 1], poles),
            )
        # Beyond the reference, the runs of a chaotic problem would only be a tangle.
        shown_until = x[-1] if self.found.reference.is_sensitive else self.found.span[1]
        for name, trace in self.drawn.traces.items():
            places, states = (each[:: len(each) // POINTS + 1] for each in _until(trace.nodes, x[0], shown_until))
            gaps = np.union1d(trace.poles, [pole for pole in poles if min(places) < pole < max(places)])
            states = np.clip(states, -1e100, 1e100)
            self._line(
                panels[0],
                name,
                Curve(*with_gaps(places, states[:, shown], gaps)),
                trace.label + " (stops)" * trace.stopped,
            )
            if trace.stopped:
                panels[0].axvline(trace.nodes.x[-1], color=self.styles[name].color, linestyle="--", linewidth=0.8)
            for axes in panels[1:]:
                self._line(axes, name, Curve(*(with_gaps(places, each, gaps)[1] for each in states.T[:2])))
        panels[0].set(
            xlabel=self.x, ylabel=self.unknowns[shown], xlim=(x[0], shown_until), ylim=_view(true[:, shown], poles)
        )
        return _with_legend(figure, panels[0])

    def work(self) -> Figure:
        """Error against steps and against time."""
        figure, panels = grid(2, 2, 4.8, 3.8)
        costs: dict[str, Callable[[Measured], float]] = {
            "steps": lambda run: run.steps,
            "seconds": lambda run: run.seconds,
        }
        reference = self.found.reference
        stretch = f" up to {self.x} = {reference.clear_until:.4g}" * (reference.clear_until != self.found.span[1])
        for axes, (label, cost) in zip(panels, costs.items(), strict=True):
            for name, style in self.styles.items():
                runs = [run for run in self.found.clear_runs if run.scheme == name and not run.stop]
                runs.sort(key=lambda run: run.steps)
                axes.plot(
                    list(map(cost, runs)),
                    [run.chordal for run in runs],
                    markersize=4,
                    label=escape_dollars(name),
                    **style._asdict(),
                )
            axes.axhline(reference.clear_accuracy, color="0.6", linestyle=":", label="the reference's own error")
            if not any(not run.stop for run in self.found.clear_runs):
                axes.set_xlim(1, 10)
            log_axes(axes, label, f"chordal error{stretch}")
            low, high = axes.get_xlim()  # whole decades, so that two are labelled
            axes.set_xlim(10 ** np.floor(np.log10(low)), 10 ** np.ceil(np.log10(high)))
        return _with_legend(figure, panels[0])

    def along(self) -> Figure:
        """Error and drift along the span."""
        integrals = list(self.found.runs[0].drifts)[:INTEGRALS]
        figure, panels = grid(1 + len(integrals), 3, 4.8 if integrals else 7.2, 3.8)
        for name, trace in self.drawn.traces.items():
            detail = trace.label + f", {BY_DIFFERENCES}" * bool(trace.by_differences.intersection(integrals))
            self._line(panels[0], name, _envelope(trace.errors, self.found.reference.accuracy), detail)
            for axes, integral in zip(panels[1:], integrals, strict=True):
                self._line(axes, name, _envelope(trace.changes[integral], LEAST_CHANGE))
        for axes, label in zip(panels, ["chordal error", *(f"change of {each}" for each in integrals)], strict=True):
            axes.set(yscale="log", xlabel=self.x, ylabel=_label(label), xlim=self.found.span)
        return _with_legend(figure, panels[0])

    def long_run(self) -> Figure:
        changes = list(self.drawn.long_changes.items())[:INTEGRALS]
        figure, panels = grid(len(changes), 2, 4.8 if changes[1:] else 7.2, 3.8)
        for axes, (integral, curves) in zip(panels, changes, strict=True):
            for name, curve in curves.items():
                so_far = Curve(curve.x, np.maximum.accumulate(abs(curve.y)))
                differenced = self.drawn.traces[name].by_differences.intersection(dict(changes))
                self._line(axes, name, _envelope(so_far, LEAST_CHANGE), BY_DIFFERENCES * bool(differenced))
            axes.set(yscale="log", xlabel=self.x, ylabel=_label(f"largest change of {integral}"))
        return _with_legend(figure, panels[0])


def _until(curve: Curve, first: float, last: float) -> Curve:
    within = (curve.x - first) / (last - first) <= 1 + 1e-9
    return Curve(curve.x[within], curve.y[within])


def _most_peaked(states: np.ndarray) -> int:
    return int(np.argmax([each.max() / (each.mean() or 1) for each in np.nan_to_num(abs(states)).T]))


def _label(text: str) -> str:
    return escape_dollars(textwrap.fill(text, 36, max_lines=3))


def _view(values: np.ndarray, poles: list[float]) -> tuple[float, float]:
    """That of the true solution, whatever the schemes do; and without the peaks of its poles."""
    low, high = np.nanpercentile(values, [8, 92] if poles else [0, 100])
    margin = (high - low or abs(high) or 1) * (0.8 if poles else 0.15)
    return low - margin, high + margin


def _envelope(curve: Curve, least: float) -> Curve:
    """The largest size in each of some hundred blocks, but for the first, where all start from 0."""
    starts = np.arange(len(curve.x) // 100 + 1, len(curve.x), len(curve.x) // 400 + 1)
    return Curve(
        curve.x[starts], np.clip(np.maximum.reduceat(abs(curve.y), starts), least, 1e30) if len(starts) else starts
    )


def _with_legend(figure: Figure, axes: Axes) -> Figure:
    lines = [each for each in axes.get_lines() if not str(each.get_label()).startswith("_child")]
    figure.legend(
        lines, [str(each.get_label()) for each in lines], loc="outside lower center", ncols=3, fontsize=8, frameon=False
    )
    for each in figure.axes:
        each.grid(alpha=0.25)
    return figure
