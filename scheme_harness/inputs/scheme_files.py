"""Scheme files: a problem file with the equations of a scheme and its lattice, and what its author claims."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from pathlib import Path

from reference_solutions.expressions import ZERO, Expression, ExpressionError, wrap
from reference_solutions.ode import System
from reference_solutions.tokens import NAME
from reference_solutions.vocabulary import Vocabulary

from ..support.errors import InputError
from .candidate import Candidate, ClaimReaders, ParametricScheme, read_claims
from .errors import errors_at
from .methods import apply_to_system, apply_to_test_system, order_of_equation, scalar_test_problem
from .names import (
    arguments_of,
    formulas_in,
    name_of,
    names_used,
)
from .odes import ode_of, solve_for_highest
from .relations import PARAMETER, ROUNDED, STAGE, UNIFORM, Equations, Relation, Stage, nodes_among
from .statements import equations_of, keys_and_definitions, read_statement, statement_of
from .stencil_files import StencilFile, as_symbols, dummy_equation, is_uniform, require_two_steps
from .stencil_text import on_one_stencil, read_sides, substitute_f
from .tables import KEYS, Table, is_scheme_file, read_toml
from .typesetting import typeset

SCHEME_KEYS = ("scheme", "lattice", "stages", "free", "rounded")  # The claims add their own keys.


def read_scheme_file(path: Path, readers: ClaimReaders) -> Candidate:
    return scheme_of(read_toml(path), path, readers)


def scheme_of(raw: Table, path: Path, readers: ClaimReaders) -> Candidate:
    """The scheme of a file with these keys. Messages name the file by `path`. Raises InputError.

    >>> keys = {"equation": "y' = -k*y", "span": [0, 1], "initial": [1], "k": 3, "scheme": "y1 = y0 + h*f0"}
    >>> euler = scheme_of(keys, Path("euler.toml"), {})
    >>> euler.equations.scheme_width, euler.equations.parameters, euler.parametric.equations(0).parameters
    (2, [], ['parameter k'])
    """
    file = _SchemeFile(raw, path, readers)
    ode, table, equations = file.ode, file.table, file.equations(file.vocabulary, file.ode.right_sides)
    vocabulary = file.vocabulary._replace(orders=() if file.is_method else tuple(ode.orders))
    try:
        claims = read_claims({key: table[key] for key in readers if key in table}, readers, vocabulary)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    _check_stencils(equations, ode, path)
    if not isinstance(rounded := table.get("rounded", False), bool):
        raise InputError(f"{path}: rounded must be true or false")
    symbols = file.free_parameters()
    free = parametric = file.with_symbols(symbols)
    with suppress(InputError):  # A parameter may stand where only a number can, as n does in y'^n = x.
        parametric, symbols = file.with_symbols(file.parameters()), file.parameters()
    return Candidate(
        name=path.stem,
        solves=f"{ode.equation}, for any system" if file.is_method else ode.equation,
        problems=(ode,),
        claims=claims,
        equations=equations,
        path=path,
        equations_for=file.equations_for if file.is_method else None,
        step=file.step,
        typeset=file.in_latex(symbols),
        parametric=parametric,
        free=free,
        decimals=file.with_symbolic_decimals(),
        rounded=rounded,
    )


def read_ode(path: Path, readers: ClaimReaders) -> System:
    """The problem in a problem file or a scheme file, whatever its equations."""
    return read_with_names(path, readers)[0]


def read_with_names(path: Path, readers: ClaimReaders) -> tuple[System, Vocabulary]:
    if is_scheme_file(path):
        file = _SchemeFile(read_toml(path), path, readers)
        return file.ode, file.vocabulary
    statement = read_statement(read_toml(path), path)
    return ode_of(statement, path), statement.vocabulary


class _SchemeFile(StencilFile):
    """The texts of a scheme file. They are parsed once with numbers, and again for each set of numbers that are to
    stay symbols. The vocabulary that a method is given decides which."""

    def __init__(self, raw: Table, path: Path, readers: ClaimReaders) -> None:
        self.table, entries = keys_and_definitions(raw, path, (*SCHEME_KEYS, *readers))
        self.path, self.is_method = path, not self.table.keys() & {*KEYS}
        stages = dict(map(self._split_stage, self._texts("stages")))
        if len(stages) < len(self._texts("stages")) or stages.keys() & map(name_of, entries):
            raise InputError(f"{path}: stages: a name is defined twice")
        whole_text = " ".join(formulas_in([*self.table.values(), *entries.values()]))
        self.ode_texts = [dummy_equation(whole_text)] if self.is_method else equations_of(self.table, path)
        super().__init__(self.table, entries, path, self.ode_texts, stages)
        if self.is_method:
            order = order_of_equation(self._scheme(self.vocabulary)[0])
            self.ode: System = scalar_test_problem(path.stem, order, tuple(map(self.vocabulary.own, "xy")))
        else:
            self.ode = ode_of(statement_of(self.table, self.vocabulary, path), path)

    def _split_stage(self, stage: str) -> tuple[str, str]:
        name, _, value = stage.partition("=")
        if not re.fullmatch(NAME, name.strip()) or not value:
            raise InputError(
                f'{self.path}: stages: each is a name and its value, as in "k1 = f(x0 + h/2, y0 + h*k1/2)"'
            )
        return name.strip(), value

    def _stages(self, vocabulary: Vocabulary) -> Iterator[Stage]:
        for name, text in self.stages.items():
            with errors_at(f"{self.path}: stages: {name}"):
                yield Stage(STAGE + name, read_sides(f"0 = {text}", vocabulary)[1])

    def _scheme(self, vocabulary: Vocabulary) -> list[Relation]:
        """The scheme with f still a call. Each equation has its own width, unless stages tie all to one stencil."""
        residuals, symbols = [left - right for left, right in self._sides("scheme", vocabulary)], vocabulary.symbols
        if len(residuals) != len(symbols):
            unknowns = f"{len(symbols)} unknown(s): {', '.join(map(vocabulary.own, symbols))}"
            needs = "a method has one" if self.is_method else f"needs one for each of {unknowns}"
            raise InputError(f"{self.path}: the scheme has {len(residuals)} equation(s), and {needs}")
        stages = list(self._stages(vocabulary))
        with errors_at(f"{self.path}: scheme"):
            groups = [residuals] if stages else [[each] for each in residuals]
            return [relation for group in groups for relation in on_one_stencil(group, stages, vocabulary)]

    def _lattice(self, vocabulary: Vocabulary, f: Expression) -> Relation:
        if not self._has_lattice:
            return UNIFORM
        ((left, right),) = self._sides("lattice", vocabulary)
        with errors_at(f"{self.path}: lattice"):
            if any(name.startswith(STAGE) for name in (left - right).names):
                raise ExpressionError("only the scheme may hold stages")
            (lattice,) = on_one_stencil([left - right], (), vocabulary)
            if self.is_method and any(name[0] != "x" for name in lattice.expression.names):
                raise ExpressionError("that of a method cannot hold y or f")
            lattice = substitute_f(lattice, f, self.ode.order, vocabulary)
            return UNIFORM if is_uniform(lattice) else lattice

    def equations(self, vocabulary: Vocabulary, right_sides: Sequence[Expression], seed: int = 0) -> Equations:
        """The scheme and its lattice with f written out. A method is applied to the test system of this seed."""
        scheme, order, f = self._scheme(vocabulary), self.ode.order, right_sides[0]
        with errors_at(f"{self.path}: scheme"):
            scheme = [
                apply_to_test_system(each, order, seed) if self.is_method else substitute_f(each, f, order, vocabulary)
                for each in scheme
            ]
        # The decimals of a lattice are always exact.
        return Equations(tuple(scheme), self._lattice(self.vocabulary if vocabulary.rounded else vocabulary, f))

    def equations_for(self, system: System) -> Equations:
        """The equations of a method for this system."""
        (method,) = self._scheme(self.vocabulary)
        return Equations(apply_to_system(method, system), self._lattice(self.vocabulary, ZERO))

    def _value(self, name: str) -> Expression:
        return self.vocabulary.definitions[name].expression

    def free_parameters(self) -> list[str]:
        """The names that the key `free` lists."""
        names = {typed: self.vocabulary.defined_as(typed) for typed in self._texts("free")}
        if wrong := [typed for typed, name in names.items() if not name or self._value(name).names]:
            raise InputError(f"{self.path}: free: {wrong[0]} is no number of [where]; give it a value there")
        return list(dict.fromkeys(filter(None, names.values())))

    def parameters(self) -> list[str]:
        """The names of the constants that are defined without the help of another definition."""
        values = {name_of(key): value for key, value in self.entries.items() if not arguments_of(key)}
        constants = [name for name in values if not self._value(name).names]
        return [name for name in constants if not any(map(self.vocabulary.defined_as, names_used([values[name]])))]

    def with_symbols(self, names: Sequence[str]) -> ParametricScheme | None:
        """The scheme with a symbol for each of these constants."""
        if not names:
            return None
        vocabulary = self._vocabulary(as_symbols(PARAMETER, names))
        with errors_at(f"{self.path}: equation"):
            unknowns = self.ode.unknowns if self.is_method else solve_for_highest(self.ode_texts, vocabulary)
        right_sides = [each.highest for each in unknowns]
        equations = cache(partial(self.equations, vocabulary, right_sides))
        equations(0)  # This raises now if a symbol stands where only a number can.
        return ParametricScheme({PARAMETER + name: self._value(name) for name in names}, equations, right_sides)

    def with_symbolic_decimals(self) -> ParametricScheme | None:
        """The scheme with a symbol for each decimal. A decimal that the differential equation uses too is exact."""
        exact = {name: each for name, each in self.vocabulary.definitions.items() if self._is_in_ode(name)}
        try:
            equations = self.equations(self._vocabulary(exact, rounded=True), self.ode.right_sides)
        except InputError:  # A decimal stands where only a number can.
            if self.table.get("rounded"):
                raise
            return None
        values = {name: wrap(Fraction(name.removeprefix(ROUNDED))) for name in equations.parameters}
        return ParametricScheme(values, lambda _: equations, self.ode.right_sides) if values else None

    def in_latex(self, symbols: Sequence[str]) -> tuple[str, ...]:
        """The equations in LaTeX, with these constants by their names."""
        vocabulary = self._vocabulary(as_symbols(PARAMETER, symbols)) if symbols else self.vocabulary
        sides = [*self._sides("scheme", vocabulary), *(self._sides("lattice", vocabulary) if self._has_lattice else ())]
        sides += [(wrap(name), value) for name, value in self._stages(vocabulary)]
        return typeset(sides, vocabulary, self.step, self.notation.index)


def _check_stencils(equations: Equations, ode: System, path: Path) -> None:
    """Refuse equations that have too few nodes to make a step."""
    if (width := equations.scheme_width) <= ode.top_order:
        needed = f"an equation of order {ode.top_order} needs at least {ode.top_order + 1}"
        raise InputError(f"{path}: the scheme has {width} node(s), and {needed}")
    if single := [k for k, each in enumerate(equations.scheme, 1) if each.width == 1]:
        raise InputError(
            f"{path}: scheme: its equation {single[0]} has one node, and so is no step. "
            "Write a constraint as a difference, as in a1 + b1 = a0 + b0"
        )
    new = {
        node.symbol for each in equations.scheme for node in nodes_among(each.names) if node.number == each.width - 1
    }
    if ode.unknowns[1:] and (missing := [ode.names[k] for k, y in enumerate(ode.symbols, 1) if y not in new]):
        raise InputError(
            f"{path}: the equations do not fix the new node: no equation holds {missing[0]} at its last node"
        )
    require_two_steps(equations.lattice, path)
