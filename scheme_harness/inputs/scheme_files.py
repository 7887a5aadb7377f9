"""Scheme files: a problem file with the equations of a scheme and its lattice, and what its author claims."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property, partial
from pathlib import Path

from reference_solutions.expressions import ZERO, Expression, ExpressionError, wrap
from reference_solutions.ode import System, first_order_form
from reference_solutions.vocabulary import Vocabulary

from ..support.errors import InputError
from .blocks import Block
from .candidate import Candidate, ClaimReaders, ParameterRanges, ParametricScheme, Stated, read_claims
from .coefficients import coefficients_of
from .errors import errors_at
from .lines import Source
from .marched import claim_in_first_order_form, derivatives_in, in_first_order_form
from .method_typesetting import typeset_coefficients
from .methods import Method, order_of_equation, scalar_test_problem
from .names import arguments_of, name_of, names_used, read_variables
from .odes import ode_of, solve_for_highest
from .ranges import parameters_named, read_conditions
from .relations import PARAMETER, ROUNDED, STAGE, UNIFORM, Equations, Relation, nodes_among
from .scheme_keys import SchemeKeys, equation_of_method, read_keys
from .settings import NO_SETTINGS, Settings, with_settings
from .statements import equations_of, read_statement, statement_of
from .stencil_files import StencilFile, as_symbols, is_uniform, notation_of, require_two_steps
from .stencil_text import on_one_stencil, substitute_f
from .tables import KEYS, MAX_BYTES, Table, is_scheme_file, read_toml, texts_of, toml_of
from .text import read_text
from .typesetting import typeset
from .written_schemes import WrittenScheme


def read_scheme_file(
    path: Path, readers: ClaimReaders, settings: Settings = NO_SETTINGS, problem: System | None = None
) -> Candidate:
    text = read_text(path, MAX_BYTES)
    return scheme_of(with_settings(toml_of(text, path), settings), path, readers, problem, text)


def scheme_of(
    raw: Table, path: Path, readers: ClaimReaders, problem: System | None = None, text: str = ""
) -> Candidate:
    """The scheme of a file with these keys. A method becomes the scheme for the `problem`, if one is given.

    Raises InputError, whose message names the file by `path`, and a line of its `text`.

    >>> keys = {"equation": "y' = -k*y", "span": [0, 1], "initial": [1], "k": 3, "scheme": "y1 = y0 + h*f0"}
    >>> euler = scheme_of(keys, Path("euler.toml"), {})
    >>> euler.equations.scheme_width, euler.equations.parameters, euler.parametric.equations(0).parameters
    (2, [], ['parameter k'])
    """

    def at(settings: Settings) -> Candidate:
        keys = {key: value for key, value in with_settings(raw, settings).items() if key.lower() != "for_all"}
        return scheme_of(keys, path, readers, problem, text)

    file = _SchemeFile(read_keys(raw, Source(path, text), readers), problem)
    ode, form, equations = file.ode, file.form, file.equations(file.vocabulary, file.ode.right_sides)
    claims = file.claims(readers, file.vocabulary)
    _check_stencils(equations, form, path)
    if not isinstance(rounded := file.table.get("rounded", False), bool):
        raise InputError(f"{path}: rounded must be true or false")
    symbols = file.free_parameters()
    free = parametric = file.with_symbols(symbols)
    with suppress(InputError):  # A parameter may stand where only a number can, as n does in y'^n = x.
        parametric, symbols = file.with_symbols(file.parameters), file.parameters
    return Candidate(
        name=path.stem,
        solves=f"{ode.equation}, for any system" if file.is_on_test_system else ode.equation,
        problems=(form,),
        claims=file.in_marched_unknowns(claims),
        equations=equations,
        path=path,
        equations_for=file.equations_for if file.method else None,
        form_of=file.form_of,
        stated=None if file.is_on_test_system else Stated(ode, claims),
        step=file.step,
        typeset=file.in_latex(symbols),
        cautions=tuple(f"{name} is defined, and nothing uses it" for name in file.written.unused(file.vocabulary)),
        parametric=parametric,
        free=free,
        decimals=file.with_symbolic_decimals(),
        parameters={name: file.value_of(name) for name in file.parameters},
        ranges=file.ranges(readers, at) if "for_all" in file.table else None,
        rounded=rounded,
    )


def read_ode(path: Path, readers: ClaimReaders, settings: Settings = NO_SETTINGS) -> System:
    """The problem in a problem file or a scheme file, whatever its equations."""
    return read_with_names(path, readers, settings)[0]


def read_with_names(path: Path, readers: ClaimReaders, settings: Settings = NO_SETTINGS) -> tuple[System, Vocabulary]:
    raw = with_settings(read_toml(path), settings)
    if is_scheme_file(path):
        file = _SchemeFile(read_keys(raw, Source(path), readers))
        return file.ode, file.vocabulary
    statement = read_statement(raw, path)
    return ode_of(statement, path), statement.vocabulary


class _SchemeFile(StencilFile):
    """The texts of a scheme file. They are parsed once with numbers, and again for each set of numbers that are to
    stay symbols. The vocabulary that a method is given decides which."""

    def __init__(self, keys: SchemeKeys, problem: System | None = None) -> None:
        table, entries, path = keys.table, keys.entries, keys.source.path
        self.keys, self.has_equation = keys, bool(table.keys() & {*KEYS})
        if problem and self.has_equation:
            raise InputError(
                f"{path} has an equation of its own, and only a method takes a problem: leave out one of the two"
            )
        if problem and "symmetry" in table:
            raise InputError(f"{keys.source.place('symmetry')}: a generator needs the equation in this file: add it")
        self.ode_texts = equations_of(table, path) if self.has_equation else [equation_of_method(keys)]
        in_ode = names_used(self.ode_texts, entries)
        self.block = Block(keys.stages, keys.statements, notation_of(self._variables(entries), entries), in_ode)
        entries = {
            key: self.block.in_plain_names(each) if isinstance(each, str) else each
            for key, each in (entries | self.block.definitions).items()
        }
        super().__init__(table, entries, path, self.ode_texts, self._variables(entries), self.block.intermediates)
        self.written = WrittenScheme(self.block, self.notation, keys.source)
        own = ode_of(statement_of(table, self.vocabulary, path), path) if self.has_equation else None
        self.method = self._method(self.vocabulary) if keys.rows or not own else None
        self.is_on_test_system = not (own or problem)
        names, order = tuple(map(self.vocabulary.own, "xy")), self.method.order if self.method else 0
        self.ode: System = own or problem or scalar_test_problem(path.stem, order, names)
        relations = () if self.method else self.written.relations(self.vocabulary, own)
        self.marches_derivatives = bool(derivatives_in(each for relation in relations for each in relation.expressions))
        try:
            self.form = self.form_of(self.ode)
        except ValueError as error:
            raise InputError(f"{path} cannot be run on {'its equation' if own else self.ode.name}: {error}") from None

    def _variables(self, entries: Table) -> Vocabulary:
        """The variables of the file. In a block, Y may be a stage beside the unknown y."""
        keys, path = self.keys, self.keys.source.path
        exact, text = " ".join(texts_of(keys.table, "exact", path)), " ".join(line.text for line in keys.statements)
        # A t that has a line of its own, and no node, is free to be an intermediate value.
        names = [line.left for line in keys.statements if not re.search(rf"\b{re.escape(line.left)}[\[_(]", text)]
        of_block = names if len(keys.statements) > len(self.ode_texts) else None
        return read_variables(
            self.ode_texts, exact, entries | {line.left: line.right for line in keys.stages}, path, True, of_block
        )

    def _method(self, vocabulary: Vocabulary) -> Method:
        if rows := self.keys.rows:
            with errors_at(self.keys.source.place(rows[0].key)):
                return coefficients_of(rows, vocabulary).method()
        first, *others = relations = self.written.relations(vocabulary, None)
        return Method(tuple(relations), 2 if others else order_of_equation(first))

    def form_of(self, system: System) -> System:
        """The form of a system whose unknowns the scheme marches. Raises ValueError if there is none."""
        if self.method:
            return self.method.form_of(system)
        return first_order_form(system) if self.marches_derivatives else system

    def claims(self, readers: ClaimReaders, vocabulary: Vocabulary) -> dict[str, object]:
        """The claims, in the unknowns of the equation as it is written."""
        orders = tuple(self.ode.orders) if self.has_equation else ()
        vocabulary = vocabulary._replace(orders=orders, marches_derivatives=self.form is not self.ode)
        try:
            return read_claims({key: self.table[key] for key in readers if key in self.table}, readers, vocabulary)
        except ValueError as error:
            raise InputError(f"{self.path}: {error}") from None

    def in_marched_unknowns(self, claims: Mapping[str, object]) -> dict[str, object]:
        is_same = self.form is self.ode
        return {key: each if is_same else claim_in_first_order_form(each, self.ode) for key, each in claims.items()}

    def ranges(self, readers: ClaimReaders, at: Callable[[Settings], Candidate]) -> ParameterRanges:
        names = parameters_named(self.table["for_all"], self.vocabulary, self.parameters)
        vocabulary, scheme, claims = self._vocabulary(as_symbols(PARAMETER, names)), None, dict[str, object]()
        try:
            conditions = read_conditions(self.table["for_all"], vocabulary, self.parameters)
        except ValueError as error:
            raise InputError(f"{self.keys.source.place('for_all')}: {error}") from None
        with suppress(InputError):
            scheme = self.with_symbols(names)
        for key, reader in readers.items():
            with suppress(InputError):
                claims |= self.in_marched_unknowns(self.claims({key: reader}, vocabulary))
        return ParameterRanges(conditions, {PARAMETER + z: self.value_of(z) for z in names}, at, scheme, claims)

    def _lattice(self, vocabulary: Vocabulary, f: Expression) -> Relation:
        if not self._has_lattice:
            return UNIFORM
        left, right = self._lattice_sides(vocabulary)
        with errors_at(f"{self.path}: lattice"):
            if any(name.startswith(STAGE) for name in (left - right).names):
                raise ExpressionError(
                    "only the scheme may hold stages and intermediate values: define this one under [where]"
                )
            (lattice,) = on_one_stencil([left - right], (), vocabulary)
            if self.method and any(name[0] != "x" for name in lattice.expression.names):
                raise ExpressionError("that of a method cannot hold y or f: write it in x and steps alone")
            if derivatives_in([lattice.expression]) and not self.marches_derivatives:
                raise ExpressionError("it holds a derivative that the scheme does not march: write it in nodes")
            lattice = self._written_out(lattice, f, vocabulary)
            return UNIFORM if is_uniform(lattice) else lattice

    def _written_out(self, relation: Relation, f: Expression, vocabulary: Vocabulary) -> Relation:
        """A relation of a scheme that is no method, with f written out, and in the unknowns that are marched."""
        vocabulary = vocabulary._replace(marches_derivatives=self.marches_derivatives)
        return substitute_f(relation, f, self.ode.order, vocabulary).map(self._in_marched_unknowns)

    def _in_marched_unknowns(self, expression: Expression) -> Expression:
        return expression if self.form is self.ode else in_first_order_form(expression, self.ode)

    def _marched_right_sides(self, right_sides: Sequence[Expression]) -> list[Expression]:
        system = self.ode.with_right_sides(right_sides)
        return (system if self.form is self.ode else first_order_form(system)).right_sides

    def equations(self, vocabulary: Vocabulary, right_sides: Sequence[Expression], seed: int = 0) -> Equations:
        """The scheme and its lattice with f written out. The seed chooses the test system of a method."""
        with errors_at(self.keys.place):
            if not self.method:
                relations = self.written.relations(vocabulary, self.ode)
                scheme = tuple(self._written_out(each, right_sides[0], vocabulary) for each in relations)
            elif self.is_on_test_system:
                scheme = self._method(vocabulary).on_test_system(seed)
            else:
                scheme = self._method(vocabulary).applied_to(self.ode, right_sides)
        # The decimals of a lattice are always exact.
        return Equations(scheme, self._lattice(self.vocabulary if vocabulary.rounded else vocabulary, right_sides[0]))

    def equations_for(self, system: System) -> Equations:
        """The equations of a method for this system."""
        assert self.method
        with errors_at(f"{self.path}, on {system.name}"):
            return Equations(self.method.applied_to(system, system.right_sides), self._lattice(self.vocabulary, ZERO))

    def value_of(self, name: str) -> Expression:
        return self.vocabulary.definitions[name].expression

    def free_parameters(self) -> list[str]:
        """The names that the key `free` lists."""
        names = {typed: self.vocabulary.defined_as(typed) for typed in self._texts("free")}
        if wrong := [typed for typed, name in names.items() if not name or self.value_of(name).names]:
            raise InputError(f"{self.path}: free: {wrong[0]} is no number of [where]; give it a value there")
        return list(dict.fromkeys(filter(None, names.values())))

    @cached_property
    def parameters(self) -> list[str]:
        """The names of the constants that are defined without the help of another definition."""
        values = {name_of(key): value for key, value in self.entries.items() if not arguments_of(key)}
        constants = [name for name in values if not self.value_of(name).names]
        return [name for name in constants if not any(map(self.vocabulary.defined_as, names_used([values[name]])))]

    def with_symbols(self, names: Sequence[str]) -> ParametricScheme | None:
        """The scheme with a symbol for each of these constants."""
        if not names:
            return None
        vocabulary = self._vocabulary(as_symbols(PARAMETER, names))
        with errors_at(f"{self.path}: equation"):
            unknowns = solve_for_highest(self.ode_texts, vocabulary) if self.has_equation else self.ode.unknowns
        right_sides = [each.highest for each in unknowns]
        equations = cache(partial(self.equations, vocabulary, right_sides))
        equations(0)  # This raises now if a symbol stands where only a number can.
        values = {PARAMETER + name: self.value_of(name) for name in names}
        return ParametricScheme(values, equations, self._marched_right_sides(right_sides))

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
        return ParametricScheme(values, lambda _: equations, self.form.right_sides) if values else None

    def in_latex(self, symbols: Sequence[str]) -> tuple[str, ...]:
        """The equations in LaTeX, with these constants by their names."""
        vocabulary = self._vocabulary(as_symbols(PARAMETER, symbols)) if symbols else self.vocabulary
        sides = [(left, right) for _, left, right in self.written.sides(vocabulary)]
        sides += [self._lattice_sides(vocabulary)] if self._has_lattice else []
        labels = {STAGE + label.text: label.latex for label in self.block.names}
        lines = typeset(sides, vocabulary, self.step, self.notation.index, labels)
        if not self.keys.rows:
            return lines
        return *typeset_coefficients(coefficients_of(self.keys.rows, vocabulary), self.form), *lines


def _check_stencils(equations: Equations, ode: System, path: Path) -> None:
    """Refuse equations that have too few nodes to make a step."""
    if (width := equations.scheme_width) <= ode.top_order:
        needed = f"an equation of order {ode.top_order} needs at least {ode.top_order + 1}"
        needed += f". A one-step scheme marches the derivatives too, as {ode.names[1]}'[n]" if width > 1 else ""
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
            f"{path}: the equations do not fix the new node: no equation holds {missing[0]} at its last node. Write "
            f"one for {missing[0]}[n+1]"
        )
    require_two_steps(equations.lattice, path)
