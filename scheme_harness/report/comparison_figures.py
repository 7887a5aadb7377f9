"""The figures of a comparison. Each method keeps one colour and one marker, and a user's scheme has a thicker line."""

import textwrap
from itertools import cycle
from typing import TypedDict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..comparing.ranking import SECONDS, STEPS
from ..comparing.records import Comparison, runs_of
from ..comparing.standard_methods import STANDARD_METHODS
from ..integration.nodes import Nodes
from ..measures import poles_among
from .figure import NamedFigures, own_settings
from .page import escape_dollars, grid, log_axes, with_gaps

# The standard methods have these colours, most of them Okabe and Ito's, which the colour-blind can tell apart.
STANDARD_COLOURS = ("#999933", "#009E73", "#0072B2", "#E69F00", "#56B4E9", "#777777", "#CC79A7")
SCHEME_COLOURS = ("#D55E00", "#000000", "#882255", "#332288")  # A user's schemes take these colours in turn.
MARKERS = "osD^vP*X<>"  # All methods take these markers in turn.
MAX_POINTS = 4000  # A solution is drawn through no more points than this.
MIN_LINE_POINTS = 120  # Fewer nodes are drawn as markers, since lines between them would look like errors.
MAX_INTEGRALS = 2  # The drift of further integrals is not drawn.
MIN_CHANGE = 1e-17  # A smaller change of an integral is drawn at this height.
BY_DIFFERENCES = "derivatives by differences"


class _Style(TypedDict):
    color: str
    marker: str
    linewidth: float
    zorder: int


class Figures:
    def __init__(self, found: Comparison) -> None:
        self.found, self.traces = found, found.plot_data.traces
        self.x, *self.unknowns = map(escape_dollars, found.names)
        colours = dict(zip(STANDARD_METHODS, STANDARD_COLOURS, strict=True))
        self.styles = {
            name: _Style(color=colours[trace.standard_name], marker=marker, linewidth=1, zorder=2)
            if trace.standard_name
            else _Style(color=colour, marker=marker, linewidth=1.8, zorder=3)
            for (name, trace), colour, marker in zip(self.traces.items(), cycle(SCHEME_COLOURS), cycle(MARKERS))
        }

    @own_settings()
    def all(self) -> NamedFigures:
        found = {"solutions": self._solutions(), "work": self._work_precision(), "along": self._along_the_span()}
        return NamedFigures(found | ({"long-run": self._long_run()} if self.found.long_runs else {}))

    def _draw(self, axes: Axes, name: str, curve: Nodes, *details: str) -> None:
        markers = {"markersize": 3} if name in self.found.schemes else {"markersize": 6, "markerfacecolor": "none"}
        style = self.styles[name] | markers | ({"linewidth": 0} if len(curve.x) < MIN_LINE_POINTS else {"marker": ""})
        axes.plot(*curve, label=escape_dollars(", ".join(filter(None, [name, *details]))), **style)  # type: ignore[arg-type]

    def _solutions(self) -> Figure:
        """The first unknown, or one with a pole, against x. A system also gets the phase portrait of its first two."""
        figure, (graph, *portraits) = grid(min(len(self.unknowns), 2), 2, 4.8 if self.unknowns[1:] else 7.2, 3.8)
        (x, true), poles = self.found.plot_data.reference, self.found.reference.poles
        shown = _most_peaked(true) if poles else 0
        # Beyond the reference, the runs of a chaotic problem would only be a tangle.
        until = x[-1] if self.found.reference.is_sensitive else self.found.span[1]
        graph.plot(*with_gaps(x, true[:, shown], poles), color="0.8", linewidth=5, label="reference")
        graph.set(xlabel=self.x, ylabel=self.unknowns[shown], xlim=(x[0], until), ylim=_limits(true[:, shown], poles))
        for axes in portraits:
            axes.plot(true[:, 0], true[:, 1], color="0.8", linewidth=5)
            axes.set(xlabel=self.unknowns[0], xlim=_limits(true[:, 0], poles))
            axes.set(ylabel=self.unknowns[1], ylim=_limits(true[:, 1], poles))
        for name, trace in self.traces.items():
            nodes, states = _thinned(trace.nodes, x[0], until)
            gaps = np.union1d(poles_among(*trace.nodes), [pole for pole in poles if min(nodes) < pole < max(nodes)])
            curves = [Nodes(*with_gaps(nodes, y, gaps)) for y in np.clip(states, -1e100, 1e100).T]
            self._draw(graph, name, curves[shown], trace.run.setting + (" (stops)" if trace.run.stop else ""))
            if trace.run.stop:
                graph.axvline(trace.run.reached, color=self.styles[name]["color"], linestyle="--", linewidth=0.8)
            for axes in portraits:
                self._draw(axes, name, Nodes(curves[0].y, curves[1].y))
        return _with_legend(figure)

    def _work_precision(self) -> Figure:
        figure, panels = grid(2, 2, 4.8, 3.8)
        reference = self.found.reference
        complete = sorted((run for run in self.found.clear_runs if not run.stop), key=STEPS.of)
        interval = (
            f" up to {self.x} = {reference.clear_until:.4g}" if reference.clear_until != self.found.span[1] else ""
        )
        for axes, label, cost in zip(panels, ["steps", "seconds"], [STEPS, SECONDS], strict=True):
            for name, style in self.styles.items():
                runs = runs_of(name, complete)
                costs, errors = list(map(cost.of, runs)), [run.chordal for run in runs]
                axes.plot(costs, errors, markersize=4, label=escape_dollars(name), **style)
            axes.axhline(reference.clear_accuracy, color="0.6", linestyle=":", label="the reference's own error")
            if not complete:
                axes.set_xlim(1, 10)
            log_axes(axes, label, f"chordal error{interval}")
            low, high = np.log10(axes.get_xlim())
            axes.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))  # With whole decades, two ticks have labels.
        return _with_legend(figure)

    def _along_the_span(self) -> Figure:
        integrals = list(self.found.integrals)[:MAX_INTEGRALS]
        figure, panels = grid(1 + len(integrals), 3, 4.8 if integrals else 7.2, 3.8)
        for name, trace in self.traces.items():
            details = trace.run.setting, (BY_DIFFERENCES if trace.by_differences.intersection(integrals) else "")
            self._draw(panels[0], name, _envelope(trace.errors, self.found.reference.accuracy), *details)
            for axes, integral in zip(panels[1:], integrals, strict=True):
                self._draw(axes, name, _envelope(trace.changes[integral], MIN_CHANGE))
        for axes, label in zip(panels, ["chordal error", *(f"change of {each}" for each in integrals)], strict=True):
            axes.set(yscale="log", xlabel=self.x, ylabel=_wrapped(label), xlim=self.found.span)
        return _with_legend(figure)

    def _long_run(self) -> Figure:
        integrals = list(self.found.plot_data.long_changes)[:MAX_INTEGRALS]
        figure, panels = grid(len(integrals), 2, 4.8 if integrals[1:] else 7.2, 3.8)
        for axes, integral in zip(panels, integrals, strict=True):
            for name, curve in self.found.plot_data.long_changes[integral].items():
                largest_so_far = Nodes(curve.x, np.maximum.accumulate(abs(curve.y)))
                detail = BY_DIFFERENCES if self.traces[name].by_differences.intersection(integrals) else ""
                self._draw(axes, name, _envelope(largest_so_far, MIN_CHANGE), detail)
            axes.set(yscale="log", xlabel=self.x, ylabel=_wrapped(f"largest change of {integral}"))
        return _with_legend(figure)


def _thinned(nodes: Nodes, first: float, last: float) -> Nodes:
    """No more than MAX_POINTS of the nodes up to `last`."""
    within = np.flatnonzero((nodes.x - first) / (last - first) <= 1 + 1e-9)
    chosen = within[:: len(within) // MAX_POINTS + 1]
    return Nodes(nodes.x[chosen], nodes.y[chosen])


def _most_peaked(states: np.ndarray) -> int:
    """The index of the unknown whose largest size is the greatest multiple of its mean size."""
    return int(np.argmax([each.max() / (each.mean() or 1) for each in np.nan_to_num(abs(states)).T]))


def _wrapped(label: str) -> str:
    return escape_dollars(textwrap.fill(label, 36, max_lines=3))


def _limits(true: np.ndarray, poles: list[float]) -> tuple[float, float]:
    """The limits of an axis suit the true solution without the peaks of its poles, whatever the schemes do."""
    low, high = np.nanpercentile(true, [8, 92] if poles else [0, 100])
    margin = (high - low or abs(high) or 1) * (0.8 if poles else 0.15)
    return low - margin, high + margin


def _envelope(curve: Nodes, least: float) -> Nodes:
    """The largest size in each of up to 400 blocks. The first 1% is left out, since every curve starts from 0."""
    starts = np.arange(len(curve.x) // 100 + 1, len(curve.x), len(curve.x) // 400 + 1)
    sizes = np.maximum.reduceat(abs(curve.y), starts) if len(starts) else starts
    return Nodes(curve.x[starts], np.clip(sizes, least, 1e30))


def _with_legend(figure: Figure) -> Figure:
    """The legend names the labelled lines of the first panel. Matplotlib's own would skip a name with an underscore."""
    lines = [each for each in figure.axes[0].get_lines() if not str(each.get_label()).startswith("_child")]
    labels = [str(each.get_label()) for each in lines]
    figure.legend(lines, labels, loc="outside lower center", ncols=3, fontsize=8, frameon=False)
    for axes in figure.axes:
        axes.grid(alpha=0.25)
    return figure
