"""Scheme files: a problem file with the equations of a scheme and its lattice, and what its author claims."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from pathlib import Path

from reference_solutions.expressions import ZERO, Expression, ExpressionError, wrap
from reference_solutions.ode import System
from reference_solutions.tokens import NAME, spelling
from reference_solutions.vocabulary import Definition, Vocabulary

from ..support.errors import InputError
from ..symbolic.rewriting import cancelled
from ..symbolic.solving import solved_for
from .blame import blamed_on
from .candidate import Candidate, ClaimReaders, Parametric, read_claims
from .equations import solve_for_highest
from .methods import applied, for_systems, order_of_equation, stand_in
from .names import declared, equation_names, read_variables, texts_in, used_by, with_definitions
from .nodes import Notation
from .odes import ode_of
from .relations import PARAMETER, ROUNDED, STAGE, UNIFORM, Equations, Relation, Stage, nodes_among
from .statements import equations_of, keys_and_definitions, read_statement, statement_of
from .stencil_text import on_the_stencil, read_sides, stencil_names, with_f
from .tables import KEYS, Table, is_scheme_file, read_toml, text_of, texts_of
from .typesetting import typeset

SCHEME_KEYS = ("scheme", "lattice", "stages", "free", "rounded")


def read_ode(path: Path, readers: ClaimReaders) -> System:
    """The problem in a problem file or a scheme file, whatever its equations."""
    return read_with_names(path, readers)[0]


def read_with_names(path: Path, readers: ClaimReaders) -> tuple[System, Vocabulary]:
    if is_scheme_file(path):
        file = _File(read_toml(path), path, readers)
        return file.ode, file.vocabulary
    stated = read_statement(read_toml(path), path)
    return ode_of(stated, path), stated.vocabulary


class _File:
    """It is read once with its numbers, and again for each kind of number that is to stay a name."""

    def __init__(self, raw: Table, path: Path, readers: ClaimReaders) -> None:
        self.path, (table, given) = path, keys_and_definitions(raw, path, (*SCHEME_KEYS, *readers))
        self.table, self.is_method = table, not table.keys() & {*KEYS}
        stages = dict(map(self._named, self._texts("stages")))
        if len(stages) < len(self._texts("stages")) or stages.keys() & {declared(key)[0] for key in given}:
            raise InputError(f"{path}: stages: a name is defined twice")
        texts = " ".join(texts_in([*table.values(), *given.values()]))
        self.equation = [_in_the_names_of(texts)] if self.is_method else equations_of(table, path)
        self.variables = read_variables(self.equation, " ".join(self._texts("exact")), given | stages, path, True)
        self.symbols = self.variables.symbols
        known = [*stencil_names(self.symbols), *equation_names(self.symbols)]
        self.notation = Notation(self.variables, [declared(key)[0] for key in given | stages], {*known} - {"f"})
        used = used_by(self.equation, {declared(key)[0]: value for key, value in given.items()})
        self.of_equation = set(map(spelling, used)) if self.variables.loose else used
        self.entries = {key: self._plain(key, value) for key, value in given.items()}
        self.stages = {name: str(self._plain(name, text)) for name, text in stages.items()}
        self.vocabulary = self.read_definitions({})
        self.ode = self._ode()

    def _texts(self, key: str) -> list[str]:
        return [text.strip() for text in texts_of(self.table, key, self.path)]

    def _named(self, stage: str) -> tuple[str, str]:
        name, _, value = stage.partition("=")
        if not re.fullmatch(NAME, name.strip()) or not value:
            raise InputError(
                f'{self.path}: stages: each is a name and its value, as in "k1 = f(x0 + h/2, y0 + h*k1/2)"'
            )
        return name.strip(), value

    def _plain(self, key: str, value: object) -> object:
        name, arguments = declared(key)
        spelt = self.notation.products if self._is_of_the_equation(name) else self.notation.plain
        with blamed_on(f"{self.path}: {key}"):
            return spelt(str(value), arguments) if texts_in([value]) == [value] else value

    def _is_of_the_equation(self, name: str) -> bool:
        return (spelling(name) if self.variables.loose else name) in self.of_equation

    def read_definitions(self, fixed: Mapping[str, Definition], rounded: bool = False) -> Vocabulary:
        stages = {name: Definition(wrap(STAGE + name), frozenset()) for name in self.stages}
        begun = self.variables._replace(definitions={**stages, **fixed}, rounded=rounded)
        return with_definitions(begun, self.entries, self.path, stencil_names(self.symbols))

    def _ode(self) -> System:
        if not self.is_method:
            return ode_of(statement_of(self.table, self.vocabulary, self.path), self.path)
        order = order_of_equation(self._scheme(self.vocabulary)[0])
        return stand_in(self.path.stem, order, (self.vocabulary.own("x"), self.vocabulary.own("y")))

    def sides(self, key: str, vocabulary: Vocabulary) -> Iterator[tuple[Expression, Expression]]:
        if key not in self.table:
            raise InputError(f"{self.path}: the key {key!r} is missing")
        texts = texts_of(self.table, key, self.path)
        for text in texts:
            with blamed_on(f"{self.path}: {key}" + f": in {text!r}" * (len(texts) > 1)):
                yield read_sides(self.notation.plain(text), vocabulary)

    def stage_values(self, vocabulary: Vocabulary) -> Iterator[Stage]:
        for name, text in self.stages.items():
            with blamed_on(f"{self.path}: stages: {name}"):
                yield Stage(STAGE + name, read_sides(f"0 = {text}", vocabulary)[1])

    def _scheme(self, vocabulary: Vocabulary) -> list[Relation]:
        """Each equation holds on every stencil of its own width; but stages tie all to one."""
        residuals = [left - right for left, right in self.sides("scheme", vocabulary)]
        if len(residuals) != len(self.symbols):
            unknowns = f"{len(self.symbols)} unknown(s): {', '.join(map(vocabulary.own, self.symbols))}"
            needs = "a method has one" if self.is_method else f"needs one for each of {unknowns}"
            raise InputError(f"{self.path}: the scheme has {len(residuals)} equation(s), and {needs}")
        stages = list(self.stage_values(vocabulary))
        with blamed_on(f"{self.path}: scheme"):
            groups = [residuals] if stages else [[each] for each in residuals]
            return [relation for group in groups for relation in on_the_stencil(group, stages, vocabulary)]

    @property
    def has_lattice(self) -> bool:
        return text_of(self.table, "lattice", self.path).strip().lower() != "uniform" and "lattice" in self.table

    def equations(self, vocabulary: Vocabulary, right_sides: Sequence[Expression], seed: int = 0) -> Equations:
        scheme, order, highest = self._scheme(vocabulary), self.ode.order, right_sides[0]
        with blamed_on(f"{self.path}: scheme"):
            scheme = [
                for_systems(each, order, seed) if self.is_method else with_f(each, highest, order, vocabulary)
                for each in scheme
            ]
        return Equations(tuple(scheme), self._lattice(self.vocabulary if vocabulary.rounded else vocabulary, highest))

    def applied(self, system: System) -> Equations:
        (method,) = self._scheme(self.vocabulary)
        return Equations(applied(method, system), self._lattice(self.vocabulary, ZERO))

    def _lattice(self, vocabulary: Vocabulary, highest: Expression) -> Relation:
        if not self.has_lattice:
            return UNIFORM
        ((left, right),) = self.sides("lattice", vocabulary)
        with blamed_on(f"{self.path}: lattice"):
            if any(name.startswith(STAGE) for name in (left - right).names):
                raise ExpressionError("only the scheme may hold stages")
            (lattice,) = on_the_stencil([left - right], (), vocabulary)
            if self.is_method and any(name[0] != "x" for name in lattice.expression.names):
                raise ExpressionError("that of a method cannot hold y or f")
            return _as_uniform(with_f(lattice, highest, self.ode.order, vocabulary))

    def free(self) -> list[str]:
        """The names that the key `free` lists."""
        names = {typed: self.vocabulary.defined_as(typed) for typed in self._texts("free")}
        if wrong := [typed for typed, name in names.items() if not name or self._meaning(name).names]:
            raise InputError(f"{self.path}: free: {wrong[0]} is no number of [where]; give it a value there")
        return list(dict.fromkeys(filter(None, names.values())))

    def _meaning(self, name: str) -> Expression:
        return self.vocabulary.definitions[name].expression

    def parameters(self) -> list[str]:
        """The names of the constants that are defined without the help of another."""
        known_as = spelling if self.variables.loose else str
        values = {declared(key)[0]: value for key, value in self.entries.items() if not declared(key)[1]}
        defined = set(map(known_as, self.vocabulary.definitions))
        uses = {name: set(map(known_as, used_by(texts_in([value]), {}))) for name, value in values.items()}
        return [name for name in values if not self._meaning(name).names and not uses[name] & defined]

    def with_symbols(self, names: Sequence[str]) -> tuple[Parametric | None, tuple[str, ...]]:
        """The scheme with a symbol for each named constant; and its equations in LaTeX."""
        symbols = {name: Definition(wrap(PARAMETER + name), frozenset()) for name in names}
        if not symbols:
            return None, self._typeset(self.vocabulary)
        vocabulary = self.read_definitions(symbols)
        with blamed_on(f"{self.path}: equation"):
            solved = self.ode.unknowns if self.is_method else solve_for_highest(self.equation, vocabulary)
        right_sides = [each.highest for each in solved]
        equations = cache(partial(self.equations, vocabulary, right_sides))
        equations(0)  # It raises now if a symbol stands where only a number can.
        values = {PARAMETER + name: self._meaning(name) for name in names}
        return Parametric(values, equations, right_sides), self._typeset(vocabulary)

    def decimals(self) -> Parametric | None:
        """Those of the scheme. What the equation uses too is exact."""
        exact = {name: each for name, each in self.vocabulary.definitions.items() if self._is_of_the_equation(name)}
        try:
            equations = self.equations(self.read_definitions(exact, rounded=True), self.ode.right_sides)
        except InputError:  # a decimal stands where only a number can
            if self.table.get("rounded"):
                raise
            return None
        values = {name: wrap(Fraction(name.removeprefix(ROUNDED))) for name in equations.parameters}
        return Parametric(values, lambda _: equations, self.ode.right_sides) if values else None

    def _typeset(self, vocabulary: Vocabulary) -> tuple[str, ...]:
        keys = ("scheme", "lattice")[: 1 + self.has_lattice]
        sides = [each for key in keys for each in self.sides(key, vocabulary)]
        sides += [(wrap(name), value) for name, value in self.stage_values(vocabulary)]
        return typeset(sides, vocabulary, self.step, self.notation.index)

    @property
    def step(self) -> str:
        return min(self.notation.steps_used, default="h")


def _in_the_names_of(method: str) -> str:
    """An equation that gives a method its variables."""

    def has(letter: str, node: str = "") -> bool:
        return bool(re.search(rf"(?<![A-Za-gi-z]){letter}(?![A-Za-z]){node}", method))

    unknown = next((letter for letter in "yYuzwvx" if has(letter, r"[\d₀-₉ₙₖ_[(^]")), "y")
    return f"d{unknown}/d{'t' if has('t') or unknown == 'x' else 'x'} = 0"


def _as_uniform(lattice: Relation) -> Relation:
    if cancelled(lattice.expression) is ZERO:  # h is the first step, so x1 − x0 = h can only mean that every step is h
        return UNIFORM
    last = solved_for("x2", lattice.expression) if lattice.width == 3 else None
    return UNIFORM if last and cancelled(last - wrap("x1") * 2 + "x0") is ZERO else lattice


def _check_widths(equations: Equations, ode: System, path: Path) -> None:
    if (width := equations.scheme_width) <= ode.top_order:
        needed = f"an equation of order {ode.top_order} needs at least {ode.top_order + 1}"
        raise InputError(f"{path}: the scheme has {width} node(s), and {needed}")
    if single := [k for k, each in enumerate(equations.scheme, 1) if each.width == 1]:
        advice = "Write a constraint as a difference, as in a1 + b1 = a0 + b0"
        raise InputError(f"{path}: scheme: its equation {single[0]} has one node, and so is no step. {advice}")
    new = {
        node.symbol for each in equations.scheme for node in nodes_among(each.names) if node.number == each.width - 1
    }
    if ode.unknowns[1:] and (unfixed := [k for k, symbol in enumerate(ode.symbols, 1) if symbol not in new]):
        cause = f"no equation holds {ode.names[unfixed[0]]} at its last node"
        raise InputError(f"{path}: the equations do not fix the new node: {cause}")
    if equations.lattice.width < 3:
        cause = "it fixes the step itself, and so does not shrink with h"
        raise InputError(f"{path}: lattice: {cause}. It must relate two steps; h is free, and is the first")


def read_scheme_file(path: Path, readers: ClaimReaders) -> Candidate:
    return scheme_of(read_toml(path), path, readers)


def scheme_of(raw: Table, path: Path, readers: ClaimReaders) -> Candidate:
    """From the keys of a file, which `path` names."""
    file = _File(raw, path, readers)
    ode, table, equations = file.ode, file.table, file.equations(file.vocabulary, file.ode.right_sides)
    vocabulary = file.vocabulary._replace(orders=() if file.is_method else tuple(ode.orders))
    try:
        claims = read_claims({key: table[key] for key in readers if key in table}, readers, vocabulary)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    _check_widths(equations, ode, path)
    if not isinstance(rounded := table.get("rounded", False), bool):
        raise InputError(f"{path}: rounded must be true or false")
    free, in_latex = parametric, _ = file.with_symbols(file.free())
    with suppress(InputError):  # A parameter may stand where only a number can, as n does in y'^n = x.
        parametric, in_latex = file.with_symbols(file.parameters())
    return Candidate(
        name=path.stem,
        solves=f"{ode.equation}, for any system" if file.is_method else ode.equation,
        problems=(ode,),
        claims=claims,
        equations=equations,
        path=path,
        applied=file.applied if file.is_method else None,
        step=file.step,
        typeset=in_latex,
        parametric=parametric,
        free=free,
        decimals=file.decimals(),
        rounded=rounded,
    )
