"""The figures of a comparison. Each method keeps one colour and one marker, and a user's scheme has a thicker line."""

import textwrap
from itertools import cycle
from typing import TypedDict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..comparing.ranking import SECONDS, STEPS
from ..comparing.records import Comparison, MeasuredRun, Trace, runs_of
from ..comparing.standard_methods import STANDARD_METHODS
from ..integration.nodes import Nodes
from ..measures import poles_among
from .figure import NamedFigures, own_settings
from .page import escape_dollars, grid, log_axes, with_gaps
from .panels import (
    MAX_LINEAR_RANGE,
    drawable,
    fit_to_curves,
    mark_poles,
    nodes_to_draw,
    panels_for,
    typical_size,
    with_legend,
)

# The standard methods have these colours, most of them Okabe and Ito's, which the colour-blind can tell apart.
STANDARD_COLOURS = ("#999933", "#009E73", "#0072B2", "#E69F00", "#56B4E9", "#777777", "#CC79A7")
SCHEME_COLOURS = ("#D55E00", "#000000", "#882255", "#332288")  # A user's schemes take these colours in turn.
MARKERS = "osD^vP*X<>"  # All methods take these markers in turn.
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
        """Each unknown against x; and unless the solution settles, the phase portrait of the first two."""
        data, reference, first = self.found.plot_data, self.found.reference, self.found.span[0]
        (x, true), shown, large_steps = data.reference, data.unknowns, self.found.large_steps
        has_portrait = len(shown) > 1 and not (large_steps and large_steps.equilibrium)
        figure, panels = panels_for(len(shown) + has_portrait)
        # Beyond the reference, the runs of a chaotic problem would only be a tangle.
        until = x[-1] if reference.is_sensitive else self.found.span[1]
        sizes = [typical_size(y, bool(reference.poles)) for y in true.T]
        curves = {name: self._curves(trace, until) for name, trace in data.solutions.items()}
        remarks = {name: _remarks(trace, true, shown, sizes) for name, trace in data.solutions.items()}
        for axes, k in zip(panels, shown, strict=False):
            axes.plot(*with_gaps(x, drawable(true[:, k]), reference.poles), color="0.8", linewidth=5, label="reference")
            for name, trace in data.solutions.items():
                self._draw_solution(axes, name, curves[name][k], trace.run, remarks[name])
            fit_to_curves(axes, sizes[k])
            mark_poles(axes, reference.poles, "pole")
            if reference.ends_at is not None:
                axes.axvline(reference.ends_at, color="C3", linestyle="-.", linewidth=0.8, label="singularity")
            margin = (until - first) / 50
            axes.set(xlabel=self.x, ylabel=self.unknowns[k], xlim=(first - margin, until + margin))
        for axes in panels[len(shown) :]:
            j, k = shown[:2]
            axes.plot(
                *(with_gaps(x, drawable(true[:, each]), reference.poles)[1] for each in (j, k)),
                color="0.8",
                linewidth=5,
            )
            for name, trace in data.solutions.items():
                self._draw_solution(axes, name, Nodes(curves[name][j].y, curves[name][k].y), trace.run)
            fit_to_curves(axes, sizes[j], horizontal=True)
            fit_to_curves(axes, sizes[k])
            axes.set(xlabel=self.unknowns[j], ylabel=self.unknowns[k])
        return with_legend(figure)

    def _curves(self, trace: Trace, until: float) -> list[Nodes]:
        """One for each unknown, up to x = `until`, with a gap at each pole."""
        first, (x, states) = self.found.span[0], trace.nodes
        within = np.flatnonzero((x - first) / (until - first) <= 1 + 1e-9)
        chosen = within[nodes_to_draw(states[within])]
        poles = self.found.reference.poles  # Without those, a change of sign is only an oscillation that grows.
        passed = np.union1d(poles_among(x, states), poles) if poles else ()
        gaps = [each for each in passed if x[chosen].min() < each < x[chosen].max()]
        return [Nodes(*with_gaps(x[chosen], y, gaps)) for y in drawable(states[chosen]).T]

    def _draw_solution(self, axes: Axes, name: str, curve: Nodes, run: MeasuredRun, remarks: str = "") -> None:
        """The nodes of a long step are marked, and joined by thin lines. A cross ends a run that stops."""
        style, has_few_nodes = self.styles[name], run.steps < MIN_LINE_POINTS
        markers = {"markersize": 3.5} if name in self.found.schemes else {"markersize": 4.5, "markerfacecolor": "none"}
        line = {"linewidth": 0 if run.h is None else 0.6 * style["linewidth"]} if has_few_nodes else {"marker": ""}
        axes.plot(*curve, label=escape_dollars(f"{name}, {run.setting}{remarks}"), **(style | markers | line))  # type: ignore[arg-type]
        if run.stop:
            axes.plot(
                curve.x[-1:], curve.y[-1:], "x", color=style["color"], markersize=9, markeredgewidth=1.5, zorder=4
            )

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
        return with_legend(figure)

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
        return with_legend(figure)

    def _long_run(self) -> Figure:
        integrals = list(self.found.plot_data.long_changes)[:MAX_INTEGRALS]
        figure, panels = grid(len(integrals), 2, 4.8 if integrals[1:] else 7.2, 3.8)
        for axes, integral in zip(panels, integrals, strict=True):
            for name, curve in self.found.plot_data.long_changes[integral].items():
                largest_so_far = Nodes(curve.x, np.maximum.accumulate(abs(curve.y)))
                detail = BY_DIFFERENCES if self.traces[name].by_differences.intersection(integrals) else ""
                self._draw(axes, name, _envelope(largest_so_far, MIN_CHANGE), detail)
            axes.set(yscale="log", xlabel=self.x, ylabel=_wrapped(f"largest change of {integral}"))
        return with_legend(figure)


def _remarks(trace: Trace, true: np.ndarray, shown: list[int], sizes: list[float]) -> str:
    """That the run stops; or its most extreme value, if a compressed axis would not tell that."""
    if trace.run.stop:
        return " (stops)"
    states, room = trace.nodes.states[:, shown], np.maximum(np.nanmax(abs(true), axis=0), sizes)[shown]
    beyond = states[abs(states) > MAX_LINEAR_RANGE * room]
    return f" (reaches {max(beyond, key=abs):.3g})".replace(" -", " −") if len(beyond) else ""


def _wrapped(label: str) -> str:
    return escape_dollars(textwrap.fill(label, 36, max_lines=3))


def _envelope(curve: Nodes, least: float) -> Nodes:
    """The largest size in each of up to 400 blocks. The first 1% is left out, since every curve starts from 0."""
    starts = np.arange(len(curve.x) // 100 + 1, len(curve.x), len(curve.x) // 400 + 1)
    sizes = np.maximum.reduceat(abs(curve.y), starts) if len(starts) else starts
    return Nodes(curve.x[starts], np.clip(sizes, least, 1e30))
