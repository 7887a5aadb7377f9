"""Figures that are the same whatever the user's Matplotlib settings, and that show themselves in a notebook."""

import io
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from threading import RLock

from matplotlib import rcParams, style
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

# The default font, by its name: Matplotlib caches formulas by family, and "sans-serif" may be another for the user.
FONT = {"font.family": "DejaVu Sans"}
# Journals refuse the fonts of type 3 that these formats would have.
TRUE_TYPE = {"pdf.fonttype": 42, "ps.fonttype": 42}
# These settings are read again when a file is closed, and must then be what they were while it was drawn.
OF_THE_FILE = r"^(pdf|ps|svg|pgf)\."
# Settings are global. Two threads that overlap would each restore the other's, and leave ours in force.
_ONE_AT_A_TIME = RLock()


@contextmanager
def own_settings(in_open_file: bool = False) -> Iterator[None]:
    """Artists read the settings when they are made, so this decorates every function that builds a figure."""
    with _ONE_AT_A_TIME:
        in_force = {str(key): value for key, value in rcParams.find_all(OF_THE_FILE).items()}
        with style.context(["default", FONT, in_force if in_open_file else TRUE_TYPE]):
            yield


def render(figure: Figure, file_format: str, dpi: int = 100) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=file_format, dpi=dpi)
    return buffer.getvalue()


class OwnFigure(Figure):
    """Ticks, fonts and the layout read the settings only when they are drawn, which may be long after."""

    def draw(self, renderer: RendererBase) -> None:
        with own_settings(in_open_file=True):
            super().draw(renderer)

    def get_tightbbox(self, *arguments: object, **options: object) -> Bbox:
        with own_settings(in_open_file=True):
            return super().get_tightbbox(*arguments, **options)  # type: ignore[arg-type]

    def savefig(self, fname: object, **options: object) -> None:
        is_whole_file = isinstance(fname, str | PathLike) or hasattr(fname, "write")  # A PdfPages is neither.
        with own_settings(in_open_file=not is_whole_file):
            super().savefig(fname, **options)  # type: ignore[arg-type]

    def _repr_png_(self) -> bytes:
        """IPython knows how to show a plain figure only once pyplot has chosen a backend."""
        return render(self, "png")


class NamedFigures(dict[str, Figure]):
    def _repr_html_(self) -> str:
        pictures = {name: b64encode(render(figure, "png")).decode() for name, figure in self.items()}
        return "".join(f'<p>{name}</p><img src="data:image/png;base64,{data}">' for name, data in pictures.items())
