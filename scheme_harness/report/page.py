"""Writing one page, and the figures on it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ..storage.files import write_atomically
from ..support.provenance import Provenance
from .figure import OwnFigure, render
from .markdown import escape

# Every page ends with these definitions, so that it can be read by itself.
GLOSSARY = (
    "---\n*χ* is the relative root mean square error over the nodes, √(Σ(y − true)²/Σ true²). The *chordal error* is "
    "the largest of |y − true|/√((1 + y²)(1 + true²)), which stays finite at a pole. *Proved*: an identity reduces to "
    "zero in exact arithmetic. *Sampled*: it holds at random points in many digits, or on the runs shown."
)


def grid(count: int, columns: int, width: float = 4.4, height: float = 3.3) -> tuple[Figure, list[Axes]]:
    """A figure with so many panels. Call this function, and draw on the axes, within `own_settings`."""
    columns = max(min(count, columns), 1)
    rows = max(-(-count // columns), 1)
    figure = OwnFigure(figsize=(width * columns, height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def escape_dollars(text: str) -> str:
    """Matplotlib reads text between dollar signs as a formula."""
    return text.replace("$", r"\$")


def log_axes(axes: Axes, x_label: str, y_label: str) -> None:
    axes.set(xscale="log", yscale="log", xlabel=x_label, ylabel=y_label)
    axes.minorticks_off()
    axes.grid(alpha=0.25)


def clip_for_log(errors: Sequence[float | None], least: float = 1e-16) -> np.ndarray:
    """Errors for a logarithmic axis, on which zero has no place."""
    return np.maximum(np.array(errors, dtype=float), least)


def with_gaps(x: ArrayLike, y: ArrayLike, poles: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The curve with NaN at each pole, so that no line joins its branches."""
    x, y, poles = (np.array(values, dtype=float) for values in (x, y, poles))
    direction = 1 if len(x) < 2 or x[-1] >= x[0] else -1
    places = np.searchsorted(direction * x, direction * poles)
    return np.insert(x, places, poles), np.insert(np.where(np.isinf(y), np.nan, y), places, np.nan)


def save(figure: Figure, path: Path, dpi: int = 80) -> None:
    write_atomically(path, render(figure, path.suffix[1:].lower(), dpi))


class Pages:
    def __init__(self, folder: Path, about: Provenance) -> None:
        self.folder, self.about = folder, about

    def figure(self, name: str, figure: Figure, description: str, dpi: int = 80) -> str:
        save(figure, self.folder / "figures" / f"{name}.png", dpi)
        return f"![{description}](figures/{name}.png)"

    def write(self, name: str, *blocks: str) -> None:
        about = self.about
        versions = ", ".join(f"{package} {version}" for package, version in about.versions.items())
        footer = (
            f"---\nCommand: {escape(about.command)} ({about.date}, commit {escape(about.commits)})  \n"
            f"Machine: {escape(about.machine)}  \nVersions: {versions}"
        )
        write_atomically(self.folder / name, "\n\n".join(filter(None, [*blocks, GLOSSARY, footer])) + "\n")
