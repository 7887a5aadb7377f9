"""What the Python functions return. Each prints as text, and most show as a table in a notebook."""

from collections.abc import Mapping, Sequence
from html import escape
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .comparing.marches import March
from .comparing.records import Comparison
from .derived.records import DerivedInvariants, DerivedScheme
from .inputs.tables import toml_of
from .judge.records import Validation
from .report import comparison_text, derivation_text, validation_text
from .report.latex_table import latex_table
from .storage.files import write_atomically
from .support.errors import InputError
from .support.provenance import provenance

if TYPE_CHECKING:  # These take long to import, and only a table or a figure needs them.
    from matplotlib.figure import Figure
    from pandas import DataFrame

MAX_MARCH_ROWS = 10  # A march shows only its first and last rows.


def _data_frame(
    rows: Sequence[Sequence[object] | Mapping[str, object]] | np.ndarray, columns: Sequence[str] | None = None
) -> "DataFrame":
    import pandas

    return pandas.DataFrame(rows, columns=columns)


def _html(title: str, paragraphs: Sequence[str], table: "DataFrame", max_rows: int | None = None) -> str:
    text = "".join(f"<p>{escape(each)}</p>" for each in paragraphs)
    return f"<p><b>{escape(title)}</b></p>{text}{table.to_html(index=False, justify='left', max_rows=max_rows)}"


class ValidationResult(Validation):
    @property
    def facts(self) -> dict[str, object]:
        """The entries of validation.json: `order`, `reversible`, `symmetries` and the rest."""
        return self.profile or {}

    @property
    def table(self) -> "DataFrame":
        """A row for each claim, and then for each finding."""
        rows = [(each.claim, each.verdict, each.statement, each.basis) for each in self.claims]
        rows += [(each.topic, "", each.text, each.basis) for each in self.findings]
        return _data_frame(rows, ["topic", "verdict", "text", "basis"])

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        return "\n".join(validation_text.as_lines(self))

    def _repr_html_(self) -> str:
        return _html(f"{self.name} ({self.solves})", [], self.table)


class MarchResult(March):
    @property
    def table(self) -> "DataFrame":
        return _data_frame(np.column_stack([self.x, self.y]), list(self.names))

    def figure(self, unknowns: Sequence[str] | str | None = None) -> "Figure":
        """A panel for each of these unknowns, by default for all."""
        from .report.solution_plot import march_figure

        try:
            return march_figure(self, unknowns)
        except InputError as error:
            raise ValueError(str(error)) from None

    @property
    def _summary(self) -> str:
        return f"{self.status}, after {self.steps} steps: {self.message}"

    def __repr__(self) -> str:
        return f"{self.table.to_string(index=False, max_rows=MAX_MARCH_ROWS)}\n{self._summary}"

    def _repr_html_(self) -> str:
        return _html(self.equation, [self._summary], self.table, MAX_MARCH_ROWS)


class ComparisonResult(Comparison):
    @property
    def table(self) -> "DataFrame":
        """A row for each run."""
        return _data_frame(comparison_text.stored_rows(self.runs))

    def latex(self) -> str:
        return latex_table(self)

    def figures(self) -> dict[str, "Figure"]:
        from .report.comparison_figures import Figures

        return Figures(self).all()

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the page, the tables and the figures, as the command does."""
        from .report.comparison_page import write_comparison

        write_comparison(Path(folder), self, provenance(["compare"]))

    def __repr__(self) -> str:
        return "\n".join(comparison_text.as_lines(self))

    def _repr_html_(self) -> str:
        paragraphs = [*(each.text for each in self.sentences), *comparison_text.notes(self)]
        return _html(self.equation, paragraphs, _data_frame(comparison_text.text_rows(self, self.runs)))


class SchemeResult(DerivedScheme):
    @property
    def as_keys(self) -> dict[str, object]:
        """The keys of the file, as `validate`, `march` and `compare` take them."""
        return {"name": self.name, **toml_of(self.file, Path(self.name))}

    def latex(self) -> str:
        return derivation_text.in_latex(self)

    def save(self, path: str | PathLike[str]) -> None:
        write_atomically(Path(path), self.file)

    def __repr__(self) -> str:
        return derivation_text.as_text(self)


class InvariantsResult(DerivedInvariants):
    def latex(self) -> str:
        return derivation_text.in_latex(self)

    def __repr__(self) -> str:
        return derivation_text.as_text(self)
