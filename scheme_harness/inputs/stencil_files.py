"""What scheme files and invariant files share: texts in the nodes of a stencil, definitions and a lattice."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from reference_solutions.expressions import ZERO, Expression, wrap
from reference_solutions.vocabulary import Definition, Vocabulary

from ..support.errors import InputError
from ..symbolic.rewriting import cancelled
from ..symbolic.solving import solve_for
from .errors import errors_at
from .names import (
    arguments_of,
    equation_names,
    formulas_in,
    name_of,
    names_used,
    normal_form,
    read_variables,
    with_definitions,
)
from .notation import Notation
from .relations import STAGE, Relation
from .stencil_text import read_sides, stencil_names
from .tables import Table, texts_of


class StencilFile:
    """The names and the notation of a file, in which its texts are parsed."""

    def __init__(self, table: Table, entries: Table, path: Path, ode_texts: list[str], stages: dict[str, str]) -> None:
        """`table` has the file's keys, and `entries` its definitions. The `ode_texts` give the variables."""
        self.table, self.path = table, path
        self.variables = read_variables(ode_texts, " ".join(self._texts("exact")), entries | stages, path, True)
        known = {*stencil_names(self.variables.symbols), *equation_names(self.variables.symbols)} - {"f"}
        self.notation = Notation(self.variables, list(map(name_of, entries | stages)), known)
        self.names_in_ode = {normal_form(name, self.variables) for name in names_used(ode_texts, entries)}
        self.entries = {key: self._normalise(key, value) for key, value in entries.items()}
        self.stages = {name: self._normalise(name, text) for name, text in stages.items()}
        self.vocabulary = self._vocabulary({})

    def _texts(self, key: str) -> list[str]:
        return [text.strip() for text in texts_of(self.table, key, self.path)]

    def _is_in_ode(self, name: str) -> bool:
        return normal_form(name, self.variables) in self.names_in_ode

    def _normalise(self, key: str, value: object) -> object:
        """A definition that the differential equation uses holds no nodes."""
        normalise = self.notation.split_products if self._is_in_ode(name_of(key)) else self.notation.normalise
        with errors_at(f"{self.path}: {key}"):
            return normalise(str(value), arguments_of(key)) if formulas_in([value]) == [value] else value

    def _vocabulary(self, overrides: Mapping[str, Definition], rounded: bool = False) -> Vocabulary:
        """All the names of the file, with the overrides in place of its own definitions."""
        given = self.variables._replace(definitions={**as_symbols(STAGE, [*self.stages]), **overrides}, rounded=rounded)
        return with_definitions(given, self.entries, self.path, stencil_names(given.symbols))

    def _sides(self, key: str, vocabulary: Vocabulary) -> Iterator[tuple[Expression, Expression]]:
        if key not in self.table:
            advice = ". For one equation of order 2 to 5, `invariant-schemes derive` writes one"
            raise InputError(f"{self.path}: the key {key!r} is missing{advice if key == 'scheme' else ''}")
        texts = texts_of(self.table, key, self.path)
        for text in texts:
            with errors_at(f"{self.path}: {key}" + (f": in {text!r}" if len(texts) > 1 else "")):
                yield read_sides(self.notation.normalise(text), vocabulary)

    @property
    def _has_lattice(self) -> bool:
        if not isinstance(text := self.table.get("lattice", "uniform"), str):
            raise InputError(f"{self.path}: lattice must be text in quotes")
        return text.strip().lower() != "uniform"

    @property
    def step(self) -> str:
        """The author's name for the step size."""
        return min(self.notation.steps_used, default="h")


def as_symbols(prefix: str, names: Sequence[str]) -> dict[str, Definition]:
    """Definitions that leave these names as symbols, marked with the prefix."""
    return {name: Definition(wrap(prefix + name), frozenset()) for name in names}


def dummy_equation(text: str, unknowns: str = "yYuzwvx") -> str:
    """An equation in the variables that a text on a stencil uses, from which the readers learn their names.

    Its unknown is the first of these letters that has a node.
    """

    def has(letter: str, suffix: str = "") -> bool:
        return bool(re.search(rf"(?<![A-Za-gi-z]){letter}(?![A-Za-z]){suffix}", text))

    unknown = next((letter for letter in unknowns if has(letter, r"[\d₀-₉ₙₖ_[(^]")), "y")
    return f"d{unknown}/d{'t' if has('t') or unknown == 'x' else 'x'} = 0"


def is_uniform(lattice: Relation) -> bool:
    if cancelled(lattice.expression) is ZERO:  # h is the first step, so x1 − x0 = h can only mean that every step is h.
        return True
    x2 = solve_for("x2", lattice.expression) if lattice.width == 3 else None
    return x2 is not None and cancelled(x2 - wrap("x1") * 2 + "x0") is ZERO


def require_two_steps(lattice: Relation, path: Path) -> None:
    if lattice.width < 3:
        raise InputError(
            f"{path}: lattice: it fixes the step itself, and so does not shrink with h. "
            "It must relate two steps; h is free, and is the first"
        )
