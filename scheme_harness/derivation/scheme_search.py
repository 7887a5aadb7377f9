"""The search for schemes: through the charts, the subalgebras of one dimension, and their cross-sections."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, tee
from typing import NamedTuple

from .algebra import Span
from .coordinates import Chart, charts_for
from .cross_sections import MAX_SECTIONS, sections_for_differences
from .fields import ALONG_X, VectorField, X
from .formulas import GIVEN_UP
from .numerics import long_fractions
from .schemes import Equation, InvariantScheme, SchemeBuilder


class Keeping(NamedTuple):
    scheme: InvariantScheme
    generators: list[VectorField]
    """A basis of the subalgebra that it keeps."""


class SchemeSearch:
    """The schemes for one equation, which keep a subalgebra of its symmetries."""

    def __init__(self, equation: Equation, generators: Sequence[VectorField]) -> None:
        """A generator is passed over unless its constants are exact, as a claim must be."""
        exact = [each for each in generators if not any(map(long_fractions, each))]
        if exact and ALONG_X in Span(exact, equation.jet):  # Near x = 0, no exponential is tiny or huge.
            equation = equation._replace(jet={**equation.jet, X: equation.jet[X] - equation.path[0][X]})
        self.equation, charts = equation, charts_for(exact, equation.jet)
        self._charts: Iterator[Chart] = (each for each in charts if each.is_regular_along(equation.path))

    def keeping(self, dimension: int) -> Iterator[Keeping]:
        """Schemes that keep so many generators, with the simplest first."""
        self._charts, charts = tee(self._charts)  # Each chart is found when it is first needed, and only once.
        for chart in islice(charts, None if dimension else 1):
            with suppress(*GIVEN_UP):
                yield from self._in_chart(chart, dimension)

    def _in_chart(self, chart: Chart, dimension: int) -> Iterator[Keeping]:
        equation, jet = self.equation, chart.image(self.equation.jet)
        for subset in Span(chart.generators, jet).subalgebras(dimension):
            generators, originals = ([each[k] for k in subset] for each in (chart.generators, chart.originals))
            if chart.is_local and not (originals and ALONG_X in Span(originals, equation.jet)):
                continue
            sections = sections_for_differences(generators, equation.order - 1, jet)
            for section in islice(sections, MAX_SECTIONS):
                with suppress(*GIVEN_UP):
                    builder = SchemeBuilder(equation, chart, generators, section)
                    yield from (Keeping(each, originals) for each in builder.schemes())
