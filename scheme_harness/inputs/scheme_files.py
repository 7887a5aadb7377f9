"""Scheme files: a problem file with the two equations of a scheme, and what its author claims."""

import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import partial
from pathlib import Path

from reference_solutions.expressions import Expression, ExpressionError, wrap
from reference_solutions.ode import Ode
from reference_solutions.tokens import NAME, spelling
from reference_solutions.vocabulary import Definition, Vocabulary

from ..support.algebra import ZERO, cancelled
from ..support.errors import InputError
from .blame import blamed_on
from .candidate import Candidate, ClaimReaders, Symbolic, read_claims
from .equations import solve_for_highest
from .methods import for_systems, order_of_equation, stand_in
from .names import EQUATION_NAMES, declared, read_variables, texts_in, used_by, with_definitions
from .nodes import Notation
from .odes import ode_of
from .polynomials import solved_for
from .relations import FREE, ROUNDED, STAGE, UNIFORM, Equations, Relation, Stage
from .statements import NEWER_KEYS, keys_and_definitions, read_statement, statement_of
from .stencil_text import STENCIL_NAMES, on_the_stencil, read_sides, with_f
from .tables import KEYS, is_scheme_file, read_toml, text_of
from .typesetting import typeset

SCHEME_KEYS = ("scheme", "lattice", *NEWER_KEYS)


def read_ode(path: Path, readers: ClaimReaders) -> Ode:
    """The problem in a problem file or a scheme file, whatever its equation."""
    return _File(path, readers).ode if is_scheme_file(path) else ode_of(read_statement(read_toml(path), path), path)


class _File:
    """It is read once with its numbers, and again for each kind of number that is to stay a name."""

    def __init__(self, path: Path, readers: ClaimReaders) -> None:
        self.path, (table, given) = path, keys_and_definitions(read_toml(path), path, (*SCHEME_KEYS, *readers))
        self.table, self.is_method = table, not table.keys() & {*KEYS}
        stages = dict(map(self._named, self._texts("stages")))
        if len(stages) < len(self._texts("stages")) or stages.keys() & {declared(key)[0] for key in given}:
            raise InputError(f"{path}: stages: a name is defined twice")
        texts = " ".join(texts_in([*table.values(), *given.values()]))
        self.equation = _in_the_names_of(texts) if self.is_method else text_of(table, "equation", path)
        self.variables = read_variables(self.equation, text_of(table, "exact", path), given | stages, path, True)
        self.notation = Notation(
            self.variables, [declared(key)[0] for key in given | stages], [*STENCIL_NAMES, *EQUATION_NAMES]
        )
        used = used_by([self.equation], {declared(key)[0]: value for key, value in given.items()})
        self.of_equation = set(map(spelling, used)) if self.variables.loose else used
        self.entries = {key: self._plain(key, value) for key, value in given.items()}
        self.stages = {name: str(self._plain(name, text)) for name, text in stages.items()}
        self.vocabulary = self.read_definitions({})
        self.ode = self._ode()

    def _texts(self, key: str) -> list[str]:
        texts = self.table.get(key, [])
        if not isinstance(texts := [texts] if isinstance(texts, str) else texts, list) or texts != texts_in(texts):
            raise InputError(f"{self.path}: {key} must be a list of texts in quotes")
        return [text.strip() for text in texts]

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
        return with_definitions(begun, self.entries, self.path, [*STENCIL_NAMES, "f"])

    def _ode(self) -> Ode:
        if not self.is_method:
            return ode_of(statement_of(self.table, self.vocabulary, self.path), self.path)
        order = order_of_equation(self._relation("scheme", self.vocabulary))
        return stand_in(self.path.stem, order, (self.vocabulary.own("x"), self.vocabulary.own("y")))

    def sides(self, key: str, vocabulary: Vocabulary) -> tuple[Expression, Expression]:
        if key not in self.table:
            raise InputError(f"{self.path}: the key {key!r} is missing")
        with blamed_on(f"{self.path}: {key}"):
            return read_sides(self.notation.plain(text_of(self.table, key, self.path)), vocabulary)

    def stage_values(self, vocabulary: Vocabulary) -> Iterator[Stage]:
        for name, text in self.stages.items():
            with blamed_on(f"{self.path}: stages: {name}"):
                yield Stage(STAGE + name, read_sides(f"0 = {text}", vocabulary)[1])

    def _relation(self, key: str, vocabulary: Vocabulary) -> Relation:
        (left, right), stages = self.sides(key, vocabulary), list(self.stage_values(vocabulary)) * (key == "scheme")
        with blamed_on(f"{self.path}: {key}"):
            if not stages and any(name.startswith(STAGE) for name in (left - right).names):
                raise ExpressionError("only the scheme may hold stages")
            return on_the_stencil(left - right, stages, vocabulary)

    @property
    def has_lattice(self) -> bool:
        return text_of(self.table, "lattice", self.path).strip().lower() != "uniform" and "lattice" in self.table

    def equations(self, vocabulary: Vocabulary, highest: Expression, seed: int = 0) -> Equations:
        scheme, order = self._relation("scheme", vocabulary), self.ode.order
        with blamed_on(f"{self.path}: scheme"):
            scheme = for_systems(scheme, order, seed) if self.is_method else with_f(scheme, highest, order, vocabulary)
        if not self.has_lattice:
            return Equations((scheme,), UNIFORM)
        lattice = self._relation("lattice", self.vocabulary if vocabulary.rounded else vocabulary)
        with blamed_on(f"{self.path}: lattice"):
            if self.is_method and any(name[0] != "x" for name in lattice.expression.names):
                raise ExpressionError("that of a method cannot hold y or f")
            return Equations((scheme,), _as_uniform(with_f(lattice, highest, order, vocabulary)))

    def free(self) -> Symbolic | None:
        names = {typed: self.vocabulary.defined_as(typed) for typed in self._texts("free")}
        meanings = {name: self.vocabulary.definitions[name].expression for name in names.values() if name}
        if wrong := [typed for typed, name in names.items() if not name or meanings[name].names]:
            raise InputError(f"{self.path}: free: {wrong[0]} is no number of [where]; give it a value there")
        if not meanings:
            return None
        vocabulary = self.read_definitions({name: Definition(wrap(FREE + name), frozenset()) for name in meanings})
        with blamed_on(f"{self.path}: equation"):
            highest = self.ode.highest if self.is_method else solve_for_highest(self.equation, vocabulary)[1]
        values = {FREE + name: value for name, value in meanings.items()}
        return Symbolic(values, partial(self.equations, vocabulary, highest), highest)

    def decimals(self) -> Symbolic | None:
        """Those of the scheme. What the equation uses too is exact."""
        exact = {name: each for name, each in self.vocabulary.definitions.items() if self._is_of_the_equation(name)}
        try:
            equations = self.equations(self.read_definitions(exact, rounded=True), self.ode.highest)
        except InputError:  # a decimal stands where only a number can
            if self.table.get("rounded"):
                raise
            return None
        values = {name: wrap(Fraction(name.removeprefix(ROUNDED))) for name in equations.sole.parameters}
        return Symbolic(values, lambda _: equations, self.ode.highest) if values else None

    def typeset(self) -> tuple[str, ...]:
        sides = [self.sides(key, self.vocabulary) for key in ("scheme", "lattice")[: 1 + self.has_lattice]]
        sides += [(wrap(name), value) for name, value in self.stage_values(self.vocabulary)]
        return typeset(sides, self.vocabulary, self.step, self.notation.index)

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


def read_scheme_file(path: Path, readers: ClaimReaders) -> Candidate:
    file = _File(path, readers)
    ode, table, equations = file.ode, file.table, file.equations(file.vocabulary, file.ode.highest)
    try:
        claims = read_claims({key: table[key] for key in readers if key in table}, readers, file.vocabulary)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    if (width := equations.sole.width) <= ode.order:
        needed = f"an equation of order {ode.order} needs at least {ode.order + 1}"
        raise InputError(f"{path}: the scheme has {width} node(s), and {needed}")
    if equations.lattice.width < 3:
        cause = "it fixes the step itself, and so does not shrink with h"
        raise InputError(f"{path}: lattice: {cause}. It must relate two steps; h is free, and is the first")
    if not isinstance(rounded := table.get("rounded", False), bool):
        raise InputError(f"{path}: rounded must be true or false")
    return Candidate(
        name=path.stem,
        solves=f"{ode.equation}, for any system" if file.is_method else ode.equation,
        problems=(ode,),
        claims=claims,
        equations=equations,
        path=path,
        is_method=file.is_method,
        step=file.step,
        typeset=file.typeset(),
        free=file.free(),
        decimals=file.decimals(),
        rounded=rounded,
    )
