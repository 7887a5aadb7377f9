"""Which symmetries of its equation does the scheme keep?

The condition pr X(E) = 0 is linear in X = ξ·∂x + φ·∂y, so the symmetries are a null space. It is taken on stencils
that solve the scheme, so that weak invariance counts, and likewise on jets that solve the equation. A function has
no such condition, and is marched on the image of its problem instead.
"""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import zip_longest
from math import factorial, lcm
from typing import NamedTuple, cast

import mpmath
import numpy as np
import sympy
from mpmath import mpf

from reference_solutions.continuation import DIGITS, Continuation
from reference_solutions.expressions import MPMATH, Expression, function_of
from reference_solutions.ode import System
from reference_solutions.parser import parse
from reference_solutions.taylor import Lazy, series_table, variable
from reference_solutions.vocabulary import Vocabulary

from ...inputs.blame import with_a_series
from ...inputs.relations import Equations
from ...support.moebius import Moebius
from ..marching.commuting import Commutes, Image, Transformation, commutes
from ..marching.method import Nodes
from ..marching.stencils import Pair
from ..proving.expansions import Expansions, is_rational
from ..proving.jets import Jets
from ..proving.prover import weakest
from ..proving.stencils import SymbolicStencil, term_of
from ..records import FAILS, HOLDS, NOT_CONFIRMED, SAMPLED, Answer, Fact, Finding, Level, Table, Verdict
from ..sampling.conditions import Condition, Vector, condition, defect, digits_for, null_space
from ..sampling.solutions import Solution, sampled
from ..sampling.stencils import Stencil, random_stencils
from ..subject import Property, Subject
from .convergence import TOO_SHORT, Marches, marches, verdict_over

# A few more than the twelve unknowns.
SAMPLES = 15
# Coefficients are shown as fractions up to this denominator, and else as decimals.
LARGEST_DENOMINATOR = 10**24
MONOMIALS = ("1", "x", "y", "x^2", "x*y", "y^2")
# A flow moves the nodes by up to this share of their extent, in this many steps of RK4, which then err by 1e-15.
FLOW, FLOW_STEPS = 0.02, 24
UNEVEN = "only affine maps of x could be tried: on an uneven lattice"
NOT_OF_EQUATION = Commutes(NOT_CONFIRMED, "it is no symmetry of the equation")


# Generators as they are shown: ξ and φ of each.
Texts = list[list[str]]


class Generator(NamedTuple):
    xi: Expression
    phi: Expression


class Group(NamedTuple):
    """What one claim is about."""

    name: str
    generators: tuple[Generator, ...]


def _generator(pair: Sequence[str]) -> Generator:
    return Generator(*(parse(part, ["x", "y"]) for part in pair))


BASIS = [*(_generator((each, "0")) for each in MONOMIALS), *(_generator(("0", each)) for each in MONOMIALS)]
_OF_X = tuple(_generator((xi, "0")) for xi in ("1", "x", "x^2"))
_OF_Y = tuple(_generator(("0", phi)) for phi in ("1", "y", "y^2"))
NAMED = {"SLx": _OF_X, "SLy": _OF_Y, "SLxSLy": _OF_X + _OF_Y}


def read_claim(claimed: object, vocabulary: Vocabulary) -> tuple[Group, ...]:
    if claimed is None:
        return ()
    if isinstance(claimed, str) and claimed in NAMED:
        return (Group(claimed, NAMED[claimed]),)
    if not isinstance(claimed, list | tuple) or not all(map(_is_pair, claimed)):
        wanted = f'{", ".join(NAMED)}, or a list of (ξ, φ) pairs such as [["1", "0"], ["2x", "y"]]'
        raise ValueError(f"{claimed!r} is not one of {wanted}")
    return tuple(_group(str(xi), str(phi), vocabulary) for xi, phi in claimed)


def _is_pair(pair: object) -> bool:
    return isinstance(pair, list | tuple) and len(pair) == 2 and {*map(type, pair)} <= {str, int, float, Decimal}


def _group(xi: str, phi: str, vocabulary: Vocabulary) -> Group:
    parts = [with_a_series(parse(text, ["x", "y"], vocabulary)) for text in (xi, phi)]
    if all(part.head == 0 for part in parts) or not all(part.names <= {"x", "y"} for part in parts):
        raise ValueError(f"({xi}, {phi}) is no generator: ξ and φ are functions of x and y, and not both 0")
    return Group(f"({xi}, {phi})", (Generator(*parts),))


def _claimed(subject: Subject) -> tuple[Group, ...]:
    return cast(tuple[Group, ...], subject.scheme.claims.get("symmetry", ()))


def by_equations(subject: Subject) -> Iterator[Answer]:
    reference, prove = subject.reference(), subject.prover()

    @cache
    def basis_for(generator: Generator) -> str:
        return prove(keeps_scheme, subject.equations, generator, on_stencils.stencils[0]).basis

    with mpmath.workdps(digits_for(reference)):
        on_jets, on_stencils = OnJets(reference), OnStencils(subject.equations, reference)
        whole, kept = (null_space([on.conditions(generator) for generator in BASIS]) for on in (on_jets, on_stencils))
        of_equation, of_scheme, lost = (list(map(_as_text, vectors)) for vectors in (whole, kept, _lost(whole, kept)))
        claims = [_has_symmetry(group, on_stencils, basis_for) for group in _claimed(subject)]
        (solution, _), *_ = on_jets.samples
        near = float(solution.x), [float(value) for value in solution.jet(on_jets.order)]
    bases = [basis_for(_generator(text)) for text in of_scheme]
    bases += [prove(keeps_equation, subject.problem, _generator(text), *near).basis for text in of_equation]
    yield from claims
    yield from _answers(of_equation, of_scheme, lost, weakest(bases) if bases else SAMPLED)


def _answers(of_equation: Texts, of_scheme: Texts, lost: Texts, basis: str) -> Iterator[Answer]:
    scheme_has = ", the same" if of_scheme == of_equation else f": {listed(of_scheme)}; lost: {listed(lost)}"
    text = f"the equation has {len(of_equation)}: {listed(of_equation)}; the scheme has {len(of_scheme)}{scheme_has}"
    yield Finding("symmetries", text, basis)
    yield from (Fact("equation_symmetries", of_equation), Fact("symmetries", of_scheme), Fact("lost", lost))
    yield Level("symmetries", len(of_scheme))
    left = [_field(each) for each in of_equation if each not in lost] + [f"{_field(each)} (lost)" for each in lost]
    sides = zip_longest(left, map(_field, of_scheme), fillvalue="")
    yield Table("Symmetries of degree 2 or less:", [{"of the equation": a, "of the scheme": b} for a, b in sides])


class OnStencils:
    """The conditions of a scheme's two equations. Use it in `digits_for` its reference."""

    def __init__(self, equations: Equations, reference: Continuation) -> None:
        pair = Pair(equations, reference.ode.order)
        self.stencils = random_stencils(pair, reference, SAMPLES)
        self.gradients = [[each.gradient(x, y) for each in (pair.scheme, pair.lattice)] for x, y in self.stencils]

    def conditions(self, generator: Generator) -> list[Condition]:
        xi, phi = (function_of(part, ["x", "y"], MPMATH) for part in generator)
        found = []
        for (x, y), gradients in zip(self.stencils, self.gradients, strict=True):
            moves = [(xi(*node), phi(*node)) for node in zip(x, y, strict=True)]
            for by_x, by_y in gradients:
                rates = zip(by_x, by_y, moves[-len(by_x) :], strict=True)
                found.append(condition([term for a, b, (dx, dy) in rates for term in (a * dx, b * dy)]))
        return found


class OnJets:
    """The condition of an equation: φ − ξ·y′ must solve its linearisation. Use it in `digits_for` its reference."""

    def __init__(self, reference: Continuation) -> None:
        self.order, self.table = reference.ode.order, series_table(mpmath.mp)
        self.highest = function_of(reference.ode.sole.highest, reference.ode.variables, MPMATH)
        self.samples = list(sampled(reference, self.order + 1, SAMPLES, lambda each, _: (each, self._rates(each))))

    def _rates(self, solution: Solution) -> list[mpf]:
        """Of y⁽ⁿ⁾ − F, by y, y′, … y⁽ⁿ⁾."""
        jet, delta = solution.jet(self.order), mpmath.cbrt(mpmath.eps)

        def moved(k: int, by: mpf) -> mpf:
            return self.highest(solution.x, *jet[:k], jet[k] + by, *jet[k + 1 :])

        return [(moved(k, -delta) - moved(k, delta)) / (2 * delta) for k in range(self.order)] + [mpf(1)]

    def conditions(self, generator: Generator) -> list[Condition]:
        xi, phi = (function_of(part, ["x", "y"], self.table) for part in generator)
        return [self._at(solution, rates, xi, phi) for solution, rates in self.samples]

    def _at(self, solution: Solution, rates: list[mpf], xi: Callable[..., Lazy], phi: Callable[..., Lazy]) -> Condition:
        c, x = solution.coefficients, variable(mpmath.mp, solution.x)
        y, slope = Lazy(mpmath.mp, c.__getitem__), Lazy(mpmath.mp, lambda n: (n + 1) * c[n + 1])
        parts = 0 * y + phi(x, y), 0 - slope * xi(x, y)
        return condition([rate * factorial(k) * part[k] for k, rate in enumerate(rates) for part in parts])


def _has_symmetry(group: Group, on: OnStencils, basis_for: Callable[[Generator], str]) -> Verdict:
    claim = f"symmetry {group.name}"
    try:
        defects = [defect(on.conditions(generator)) for generator in group.generators]
    except (ArithmeticError, ValueError):
        return Verdict(claim, NOT_CONFIRMED, "the generator has no real value near the solution")
    if any(defects):
        which = "it" if len(defects) == 1 else f"{sum(map(bool, defects))} of its {len(defects)} generators"
        cause = f"{which} moves the scheme's solutions off it, by up to {max(defects):.1e} of the terms"
        return Verdict(claim, FAILS, cause)
    basis = weakest([basis_for(generator) for generator in group.generators])
    return Verdict(claim, HOLDS, "its prolongation vanishes on the scheme's solutions", basis)


def _lost(whole: Sequence[Vector], kept: Sequence[Vector]) -> list[Vector]:
    """Those of a basis that, with the kept ones, span all of it."""
    columns = [[Condition(entry, abs(entry)) for entry in vector] for vector in (*kept, *whole)]
    dependent = {max(k for k, entry in enumerate(vector) if entry) for vector in null_space(columns)}
    return [vector for k, vector in enumerate(whole, len(kept)) if k not in dependent]


def _as_text(vector: Vector) -> list[str]:
    """[ξ, φ], with whole coefficients where that keeps them short."""
    fractions = [Fraction(mpmath.nstr(entry, 70)).limit_denominator(LARGEST_DENOMINATOR) for entry in vector]
    rounded = (mpf(q.numerator) / q.denominator for q in fractions)
    if any(abs(entry - near) > 1e-55 * abs(entry) for entry, near in zip(vector, rounded, strict=True)):
        coefficients = [mpmath.nstr(entry, 20).removesuffix(".0") for entry in vector]
    else:
        common = lcm(*(q.denominator for q in fractions))
        sign = -1 if next(filter(None, fractions)) < 0 else 1
        coefficients = [str(q * sign * (common if common <= 1000 else 1)) for q in fractions]
    return [_polynomial(coefficients[:6]), _polynomial(coefficients[6:])]


def _polynomial(coefficients: Sequence[str]) -> str:
    terms = [
        c if m == "1" else m if c == "1" else f"-{m}" if c == "-1" else f"{c}*{m}"
        for c, m in zip(coefficients, MONOMIALS, strict=True)
        if c != "0"
    ]
    return " + ".join(terms).replace("+ -", "- ") or "0"


def _field(generator: Sequence[str]) -> str:
    """ξ·∂x + φ·∂y"""
    terms = [
        ({"1": "", "-1": "-"}[part] if part in ("1", "-1") else f"({part})" if " " in part else part) + name
        for part, name in zip(generator, ("∂x", "∂y"), strict=True)
        if part != "0"
    ]
    return " + ".join(terms).replace("+ -", "- ")


def listed(generators: Texts) -> str:
    return ", ".join(map(_field, generators)) or "none"


def keeps_equation(ode: System, generator: Generator, x: float, jet: Sequence[float]) -> bool:
    """Whether the prolonged generator annihilates y⁽ⁿ⁾ − F on its solutions; near this jet, for signs."""
    jets = Jets(ode)
    xi, phi = (jets.of(part, ["x", "y"]) for part in generator)
    rates = [phi]
    for k in range(ode.order):
        rates.append(sympy.expand(jets.rate(rates[-1]) - jets.d(k + 1) * jets.rate(xi)))
    sample = {"x": x} | {f"d{k}": value for k, value in enumerate(jet)}
    ring = Expansions(sample, 2, not is_rational(ode.sole.highest, *generator))
    highest = ring.function(ode.sole.highest, ode.variables)
    moves = (ring.series_of(rate).shifted(1) for rate in (xi, *rates))
    moved = highest(*(ring.symbol[name] + move for name, move in zip(sample, moves, strict=False)))
    top = jets.d(ode.order)
    wanted = ring.series_of(rates[-1].subs(top, 0)) + ring.series_of(rates[-1].coeff(top)) * moved
    miss = moved - wanted.shifted(1)
    return miss.lead > 1 or ring.is_zero(ring.meaning(term_of(miss, 1), 0))


def keeps_scheme(equations: Equations, generator: Generator, near: Stencil) -> bool:
    """Whether the prolonged generator annihilates both equations where they hold; near this stencil, for signs."""
    stencil = SymbolicStencil(equations, near, *generator)
    x, y, (xi, phi) = stencil.x, stencil.y, (stencil.ring.function(part, ["x", "y"]) for part in generator)
    moved_x, moved_y = (
        [z + rate(*node).shifted(1) for z, *node in zip(own, x, y, strict=True)] for own, rate in ((x, xi), (y, phi))
    )
    return all(stencil.vanishes(stencil.value(each, moved_x, moved_y), 1) for each in stencil.relations)


def by_marches(subject: Subject) -> Iterator[Answer]:
    found, groups = marches(subject), _claimed(subject)
    tried = [(each.trial, [_commutes(subject, each, group) for group in groups]) for each in found if not each.hung]
    for trial, outcomes in tried:
        verdicts = {each.verdict for each in outcomes}
        trial.defect = max((each.defect for each in outcomes if each.defect is not None), default=None)
        trial.symmetric = False if FAILS in verdicts else True if verdicts == {HOLDS} else None
    for k, group in enumerate(groups):
        tested = [(trial.problem, outcomes[k]) for trial, outcomes in tried if outcomes[k] is not NOT_OF_EQUATION]
        against = [f"on {name} {each.reason}" for name, each in tested if each.verdict == FAILS]
        against += [NOT_OF_EQUATION.reason] if tried and not tested else []
        confirmed, otherwise = sum(each.verdict == HOLDS for _, each in tested), tested[0][1].reason if tested else ""
        yield verdict_over(found, f"symmetry {group.name}", against, confirmed, otherwise)


def _commutes(subject: Subject, marched: Marches, group: Group) -> Commutes:
    found = []
    with mpmath.workdps(DIGITS):
        try:
            transformations = _transformations(marched.reference, group)
        except (ArithmeticError, ValueError):
            return Commutes(NOT_CONFIRMED, "the generator has no real value on the solution")
        for each in transformations:
            refused = UNEVEN if each is _bent_x else "on the image"
            found.append(commutes(subject.caller, marched.reference, marched.precision, each, refused))
    if not found:
        return NOT_OF_EQUATION
    worst = min(found, key=lambda each: ((FAILS, NOT_CONFIRMED, HOLDS).index(each.verdict), -(each.defect or 0)))
    unclear = worst.verdict == HOLDS and marched.could_hide(worst.defect or 0)
    return Commutes(NOT_CONFIRMED, TOO_SHORT, worst.defect) if unclear else worst


def _transformations(reference: Continuation, group: Group) -> list[Transformation]:
    if group.name in NAMED:
        return [_of_y] * ("SLy" in group.name) + [_affine_x, _bent_x] * ("SLx" in group.name)
    (generator,), member = group.generators, reference.ode.member
    if member and member.family == "Riccati" and (moebius := _moebius_flow(generator)):
        return [moebius]
    with mpmath.workdps(digits_for(reference)):
        return [] if defect(OnJets(reference).conditions(generator)) else [_flow(generator)]


def _of_y(nodes: Nodes) -> Image:
    """Sends a value well outside the range of y to infinity, and the range to about [1/2, 1]."""
    low, high = min(nodes.y), max(nodes.y)
    extent = high - low or abs(high) or 1
    # Rounded, so that lattices that nearly agree get the same map.
    grain = mpmath.mpf(2) ** (mpmath.mag(extent) - 8)
    return _mapped(nodes, Moebius(0, grain * int(extent / grain), -1, grain * int((high + extent) / grain)))


def _mapped(nodes: Nodes, moebius: Moebius) -> Image:
    return Image(Nodes(nodes.x, moebius(nodes.y)), moebius)


def _affine_x(nodes: Nodes) -> Image:
    return Image(Nodes(0.75 - 2 * nodes.x, nodes.y))


def _bent_x(nodes: Nodes) -> Image:
    return Image(Nodes(Moebius(1, -nodes.x[0], 0.4, nodes.x[-1] - 1.4 * nodes.x[0])(nodes.x), nodes.y))


def _flow(generator: Generator) -> Transformation:
    def transformation(nodes: Nodes) -> Image:
        xi, phi = (np.vectorize(function_of(part, ["x", "y"], MPMATH), otypes=[object]) for part in generator)

        def rate(z: np.ndarray) -> np.ndarray:
            return np.array([xi(*z), phi(*z)])

        z = np.array(nodes)
        speed = max(abs(row).max() / (np.ptp(values) or 1) for row, values in zip(rate(z), z, strict=True))
        dt = mpmath.mpf(FLOW) / FLOW_STEPS / float(f"{float(speed) or 1:.1e}")
        for _ in range(FLOW_STEPS):
            k1 = rate(z)
            k2 = rate(z + k1 * (dt / 2))
            k3 = rate(z + k2 * (dt / 2))
            z = z + (k1 + 2 * (k2 + k3) + rate(z + k3 * dt)) * (dt / 6)
        return Image(Nodes(*z))

    return transformation


def _moebius_flow(generator: Generator) -> Transformation | None:
    """For (a + b·y + c·y²)·∂y, which takes one Riccati equation into another; None for other generators."""
    if generator.xi.head != 0 or "x" in generator.phi.names:
        return None
    try:
        phi = function_of(generator.phi, ["y"], MPMATH)
        (below, a, above), probe = (phi(mpmath.mpf(y)) for y in (-1, 0, 1)), mpmath.pi
        b, c = (above - below) / 2, (above + below) / 2 - a
        if not mpmath.almosteq(phi(probe), a + b * probe + c * probe**2):
            return None
    except (ArithmeticError, ValueError):
        return None

    def transformation(nodes: Nodes) -> Image:
        size = float(f"{float(max(abs(nodes.y))) or 1:.1e}")
        t = 1 / (4 * (abs(a) / size + abs(b) + abs(c) * size))
        return _mapped(nodes, Moebius(1 + t * b / 2, t * a, -t * c, 1 - t * b / 2))

    return transformation


PROPERTY = Property(by_equations, by_marches, "symmetry", read_claim)
