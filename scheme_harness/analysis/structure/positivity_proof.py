"""Proofs that a step keeps positive values positive, or keeps them within bounds, however long it is.

The unknowns are solved for in turn. Each must be a ratio of sums of positive terms; or several together must be the
solution of a linear system with an M-matrix and a positive right side. A bound must leave such a ratio as its margin.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from reference_solutions.expressions import Expression, wrap

from ...inputs.inequalities import Inequality, domains_of
from ...inputs.relations import Equations, names_of, node_names
from ...symbolic.domains import Domain, Known
from ...symbolic.linear_algebra import eliminate
from ...symbolic.polynomials import RationalFunction, as_pivot
from ...symbolic.rewriting import cancelled
from ...symbolic.signs import ANY, NONNEGATIVE, NONPOSITIVE, POSITIVE, Signs
from ...symbolic.solving import solve_for
from ...symbolic.systems import as_linear_system, blocks_of


class _Step:
    """A step of the size h > 0, or −h if it is taken backwards."""

    def __init__(self, equations: Equations, x_is_positive: bool, backwards: bool) -> None:
        width, count, stages = equations.scheme_width, len(equations.scheme), dict(equations.stages)
        names, step = node_names(width, equations.symbols), -wrap("h") if backwards else wrap("h")
        self.old, self.new, self._symbols = names[width:-count], names[-count:], equations.symbols
        self._lattice = {f"x{k}": wrap("x0") + step * k for k in range(width)}
        residuals = [*(wrap(name) - value for name, value in stages.items()), *equations.residuals]
        self._blocks = blocks_of(
            [cancelled(each.substitute(self._lattice)) for each in residuals], [*stages, *self.new]
        )
        self._of_x = {"x0": NONNEGATIVE if x_is_positive else ANY, "h": POSITIVE}
        self._parameters = equations.parameters

    def domains(self, of_states: Signs, ranges: Sequence[Inequality], bounds: Sequence[Inequality]) -> list[Domain]:
        """They cover the parameters in their ranges, and the old states that obey the bounds."""
        of_old = [each for node in self._nodes(bounds)[:-1] for each in node]
        others = names_of(each.margin for each in (*ranges, *of_old)).union(self._parameters) - {*self.old, *self._of_x}
        signs = dict.fromkeys(sorted(others), ANY) | self._of_x | dict.fromkeys(self.old, of_states)
        return domains_of(signs, ranges, of_old)

    def _nodes(self, bounds: Sequence[Inequality]) -> list[list[Inequality]]:
        """The bounds at each node."""
        return [
            [each.substitute({"x": x, **{y: wrap(f"{y}{k}") for y in self._symbols}}) for each in bounds]
            for k, x in enumerate(self._lattice.values())
        ]

    def solved(self, domain: Domain, signs_only: bool) -> Iterator[tuple[str, RationalFunction | None]]:
        """Each stage and each new value in turn; or None at the first that has no formula. With `signs_only`, nothing
        is kept of a positive value but its sign, which keeps the later formulas small."""
        known: dict[str, RationalFunction] = {}
        for block in self._blocks:
            for name, value in zip(block, _solutions(block, domain, known, signs_only), strict=True):
                yield name, value
                assert value is not None
                is_positive = signs_only and domain.signs(value) == POSITIVE
                known[name] = domain.new_variable(POSITIVE) if is_positive else value

    def is_positive(self, domain: Domain, signs_only: bool) -> bool:
        return all(
            value is not None and (name not in self.new or domain.signs(value) == POSITIVE)
            for name, value in self.solved(domain, signs_only)
        )

    def obeys(self, domain: Domain, bounds: Sequence[Inequality]) -> bool:
        known = {}
        for name, value in self.solved(domain, signs_only=False):
            if value is None:
                return False
            known[name] = value
        return all(domain.signs(domain.value(each.margin, known)) <= each.signs for each in self._nodes(bounds)[-1])


def keeps_positive(
    equations: Equations, x_is_positive: bool, backwards: bool = False, ranges: Sequence[Inequality] = ()
) -> bool:
    """Whether the new values are proved positive for all positive old ones, at every h > 0; or h < 0 if `backwards`.
    The parameters of the equations may lie anywhere in the `ranges`."""
    step = _Step(equations, x_is_positive, backwards)
    return all(
        each.proves(lambda domain: step.is_positive(domain, True) or step.is_positive(domain, False))
        for each in step.domains(POSITIVE, ranges, ())
    )


def keeps_bounds(
    equations: Equations,
    bounds: Sequence[Inequality],
    x_is_positive: bool,
    backwards: bool = False,
    ranges: Sequence[Inequality] = (),
) -> bool:
    """Whether the new state is proved to obey the bounds, if the old ones do and have no negative entry."""
    step = _Step(equations, x_is_positive, backwards)
    return all(each.proves(partial(step.obeys, bounds=bounds)) for each in step.domains(NONNEGATIVE, ranges, bounds))


def _solutions(
    block: Mapping[str, Expression], domain: Domain, known: Known, signs_only: bool
) -> Sequence[RationalFunction | None]:
    """The formula for each unknown of the block. It has none unless it is linear."""
    (name, residual), *others = block.items()
    if not others:
        return [domain.value(formula, known) if (formula := solve_for(name, residual)) else None]
    if not (linear := as_linear_system([*block.values()], [*block])):
        return [None] * len(block)
    *matrix, right = ([domain.value(entry, known) for entry in row] for row in (*linear[0], linear[1]))
    if signs_only and _has_positive_solution(matrix, right, domain):
        return [domain.new_variable(POSITIVE) for _ in block]
    return eliminate(matrix, [right], as_pivot).solutions[0]


def _has_positive_solution(matrix: list[list[RationalFunction]], right: list[RationalFunction], domain: Domain) -> bool:
    """Whether the right side is positive, and the matrix is an M-matrix: no entry off the diagonal is positive, and
    the sum of each column is positive, or that of each row. The rows are first given a positive diagonal."""
    scales = [max(domain.signs(row[k])) for k, row in enumerate(matrix)]
    rows = [[entry * scale for entry in row] for row, scale in zip(matrix, scales, strict=True)]
    off_diagonal = (entry for i, row in enumerate(rows) for j, entry in enumerate(row) if i != j)
    return (
        all(domain.signs(each * scale) == POSITIVE for each, scale in zip(right, scales, strict=True))
        and all(domain.signs(each) <= NONPOSITIVE for each in off_diagonal)
        and any(
            all(domain.signs(sum(line, domain.one * 0)) == POSITIVE for line in lines)
            for lines in (zip(*rows, strict=True), rows)
        )
    )
