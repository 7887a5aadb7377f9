"""What `validate`, `march` and `compare` return. Each prints as text, and shows as a table in a notebook."""

from __future__ import annotations

from dataclasses import dataclass
from html import escape
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas

from .comparing.marches import March
from .comparing.records import Drawn, Findings
from .judge.records import Finding, Validation, Verdict
from .report import comparison_text, validation_text
from .report.solution_text import in_users_terms
from .support.provenance import provenance

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _html(title: str, *blocks: str | pandas.DataFrame) -> str:
    parts = (
        f"<p>{escape(each)}</p>" if isinstance(each, str) else each.to_html(index=False, justify="left")
        for each in blocks
    )
    return f"<p><b>{escape(title)}</b></p>{''.join(parts)}"


@dataclass(frozen=True, repr=False)
class Validated:
    _found: Validation

    @property
    def holds(self) -> bool:
        """Whether every claim does."""
        return self._found.holds

    @property
    def claims(self) -> list[Verdict]:
        return self._found.claims

    @property
    def findings(self) -> list[Finding]:
        return self._found.findings

    @property
    def facts(self) -> dict[str, object]:
        """As in validation.json: `order`, `reversible`, `symmetries` and the rest."""
        return self._found.profile or {}

    @property
    def table(self) -> pandas.DataFrame:
        """A row for each claim, and then for each finding."""
        rows = [(each.claim, each.verdict, each.evidence, each.basis) for each in self.claims]
        rows += [(each.topic, "", each.text, each.basis) for each in self.findings]
        return pandas.DataFrame(rows, columns=["topic", "verdict", "text", "basis"])

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        return "\n".join(validation_text.as_lines(self._found))

    def _repr_html_(self) -> str:
        return _html(f"{self._found.name} ({self._found.solves})", self.table)


@dataclass(frozen=True, repr=False)
class Marched(March):
    @property
    def table(self) -> pandas.DataFrame:
        return pandas.DataFrame(np.column_stack([self.x, self.y]), columns=list(self.names))

    def figure(self) -> Figure:
        from .report.solution_plot import march_figure

        return march_figure(self)

    @property
    def _summary(self) -> str:
        return f"{self.status}, after {self.steps} steps: {in_users_terms(self.message, self.names)}"

    def __repr__(self) -> str:
        return f"{self.table.to_string(index=False, max_rows=10)}\n{self._summary}"

    def _repr_html_(self) -> str:
        return _html(self.equation, self._summary) + str(self.table.to_html(index=False, max_rows=10))


@dataclass(frozen=True, repr=False, kw_only=True)
class Compared(Findings):
    _drawn: Drawn

    @property
    def table(self) -> pandas.DataFrame:
        """A row for each run."""
        return pandas.DataFrame(comparison_text.plain_rows(self.runs))

    def latex(self) -> str:
        return comparison_text.as_latex(self)

    def figures(self) -> dict[str, Figure]:
        from .report.comparison_figures import Figures

        return Figures(self, self._drawn).all()

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the page, the tables and the figures, as the command does."""
        from .report.comparison_page import write_comparison

        found = Findings(**{name: value for name, value in vars(self).items() if name != "_drawn"})
        write_comparison(Path(folder), found, self._drawn, provenance(["compare"]))

    def __repr__(self) -> str:
        return "\n".join(comparison_text.as_lines(self))

    def _repr_html_(self) -> str:
        shown = pandas.DataFrame(comparison_text.shown_rows(self.runs))
        return _html(
            self.equation, *(text for _, text in self.sentences), comparison_text.about_the_reference(self), shown
        )
