"""What scheme files and invariant files share: texts in the nodes of a stencil, definitions and a lattice."""

import re
from collections.abc import Collection, Mapping, Sequence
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
    with_definitions,
)
from .notation import Notation
from .relations import STAGE, Relation
from .stencil_reader import is_centred, read_sides
from .stencil_text import stencil_names
from .tables import Table, texts_of


class StencilFile:
    """The names and the notation of a file, in which its texts are parsed."""

    def __init__(
        self,
        table: Table,
        entries: Table,
        path: Path,
        ode_texts: list[str],
        variables: Vocabulary,
        intermediates: Mapping[str, str] = {},
    ) -> None:
        """`table` has the file's keys, and `entries` its definitions. The `ode_texts` are written in the `variables`.

        `intermediates` has the author's name for the plain name of each intermediate value.
        """
        self.table, self.path, self.variables, self._intermediates = table, path, variables, intermediates
        self.notation = notation_of(variables, entries, intermediates)
        self.names_in_ode = {normal_form(name, self.variables) for name in names_used(ode_texts, entries)}
        self.entries = {key: self._normalise(key, value) for key, value in entries.items()}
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
        symbols = {plain: Definition(wrap(STAGE + name), frozenset()) for plain, name in self._intermediates.items()}
        given = self.variables._replace(definitions={**symbols, **overrides}, rounded=rounded)
        return with_definitions(given, self.entries, self.path, stencil_names(given.symbols))

    def _lattice_sides(self, vocabulary: Vocabulary) -> tuple[Expression, Expression]:
        with errors_at(f"{self.path}: lattice"):
            text = self.notation.normalise(str(self.table["lattice"]))
            return read_sides(text, vocabulary, is_centred([text], vocabulary))

    @property
    def _has_lattice(self) -> bool:
        if not isinstance(text := self.table.get("lattice", "uniform"), str):
            raise InputError(f"{self.path}: lattice must be text in quotes")
        return text.strip().lower() != "uniform"

    @property
    def step(self) -> str:
        """The author's name for the step size."""
        return min(self.notation.steps_used, default="h")


def notation_of(variables: Vocabulary, entries: Table, intermediates: Collection[str] = ()) -> Notation:
    """The notation of a file with these definitions."""
    known = {*stencil_names(variables.symbols), *equation_names(variables.symbols)} - {"f"}
    held = {
        key: {variables.variables.get(name) for name in names_used([value], entries)} - {None}
        for key, value in entries.items()
    }
    at_nodes = {name_of(key): bool(each - {"x"}) and not arguments_of(key) for key, each in held.items() if each}
    return Notation(variables, [*map(name_of, entries), *intermediates], known, at_nodes, intermediates)


def as_symbols(prefix: str, names: Sequence[str]) -> dict[str, Definition]:
    """Definitions that leave these names as symbols, marked with the prefix."""
    return {name: Definition(wrap(prefix + name), frozenset()) for name in names}


def dummy_equation(text: str, unknowns: str = "yYuzwvx", index: str = r"[\d₀-₉ₙₖ_[(^]") -> str:
    """An equation in the variables that a text on a stencil uses, from which the readers learn their names.

    Its unknown is the first of these letters that has a node, whose `index` begins with this pattern.
    """

    def has(letter: str, suffix: str = "") -> bool:
        return bool(re.search(rf"(?<![A-Za-gi-z]){letter}(?![A-Za-z]){suffix}", text))

    unknown = next((letter for letter in unknowns if has(letter, index)), "y")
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
