"""A set of values that inequalities describe, written as the image of variables that each have a sign.

With 0 < p < 1, for example, p becomes s/(1 + s) for a positive s. A formula in p then has a sign wherever its terms in
s agree in theirs. An inequality that cannot be written so is dropped. That only enlarges the set, so proofs stay valid.
"""

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from fractions import Fraction
from functools import partial

from reference_solutions.expressions import COMPARISONS, FUNCTIONS, Expression, translate

from .polynomials import MAX_POWER, Polynomial, RationalFunction, degree, leading_coefficient, variables
from .signs import ANY, NEGATIVE, NONNEGATIVE, NONPOSITIVE, NULL, POSITIVE, Signs, product, signs_of

SPARE_VARIABLES = 40  # The formulas on a domain may hold this many different values of functions.
MAX_SPLITS = 5  # A proof tells cases apart by the signs of no more formulas than this.
_WITH_SIGN_OF_ARGUMENT = ("sinh", "asinh", "atan", "erf")

Known = Mapping[str, RationalFunction]


class Undecided(ArithmeticError):
    """A proof depends on the sign of this formula, which the domain does not fix."""

    def __init__(self, formula: RationalFunction) -> None:
        self.formula = formula


class Domain:
    """The value of a function becomes a variable of its own, with the sign that the function gives it.

    >>> from reference_solutions.parser import parse
    >>> whole = Domain({"p": POSITIVE, "h": POSITIVE})
    >>> (below_one,) = whole.where(whole.value(parse("1 - p", ["p"])), POSITIVE)
    >>> formula = parse("1 - p*(1 - exp(-h))", ["p", "h"])
    >>> [sorted(each.signs(each.value(formula))) for each in (whole, below_one)]
    [[-1, 0, 1], [1]]
    """

    def __init__(self, signs: Mapping[str, Signs]) -> None:
        """The variable of each name has its index in `signs`."""
        self.variables = list(map(RationalFunction, variables([f"z{k}" for k in range(len(signs) + SPARE_VARIABLES)])))
        self._signs, self._functions = list(signs.values()), dict[str, RationalFunction]()
        self.values = dict(zip(signs, self.variables, strict=False))
        self.one = self.variables[0] ** 0

    def new_variable(self, signs: Signs) -> RationalFunction:
        """A formula of which nothing is known but these signs. Raises IndexError if there are too many."""
        is_negated = signs <= NONPOSITIVE
        own = product(signs, NEGATIVE) if is_negated else signs
        self._signs.append(own if own <= NONNEGATIVE else ANY)
        return self.variables[len(self._signs) - 1] * (0 if signs == NULL else -1 if is_negated else 1)

    def signs(self, formula: RationalFunction) -> Signs:
        """Those that it may take where it has a value."""
        return product(signs_of(formula.numerator, self._signs), signs_of(formula.denominator, self._signs) - NULL)

    def sign(self, formula: RationalFunction) -> int:
        """Its only sign. Raises Undecided."""
        if len(signs := self.signs(formula)) > 1:
            raise Undecided(formula)
        return min(signs)

    def value(self, expression: Expression, known: Mapping[str, RationalFunction] = {}) -> RationalFunction:
        """Raises Undecided at a condition that is not fixed, and ValueError where a function may have no value."""
        table: dict[str, Callable[..., RationalFunction]] = {
            **{name: partial(self._function, name) for name in FUNCTIONS},
            **{sign: partial(self._comparison, sign) for sign in COMPARISONS},
            "number": self.one.__mul__,
            "^": self._power,
            "e": partial(self._function, "exp", self.one),
            "pi": partial(self._named, "pi", POSITIVE),
        }
        found: RationalFunction = translate(expression, {**self.values, **known}, table)
        return found

    def _comparison(self, sign: str, left: RationalFunction, right: RationalFunction) -> RationalFunction:
        if len(outcomes := {COMPARISONS[sign](each, 0) for each in self.signs(left - right)}) > 1:
            raise Undecided(left - right)
        return self.one * int(outcomes.pop())

    def _named(self, function: str, signs: Signs, *arguments: RationalFunction) -> RationalFunction:
        key = " ".join([function, *(f"({each.numerator})/({each.denominator})" for each in arguments)])
        if key not in self._functions:
            self._functions[key] = self.new_variable(signs)
        return self._functions[key]

    def _function(self, name: str, z: RationalFunction) -> RationalFunction:
        signs = self.signs(z)
        if name == "exp" and signs <= NONNEGATIVE:  # So exp(z) − 1 is seen to have the sign of z.
            return self._named(name, signs, z) + 1
        if name == "exp":
            return self._function(name, -z) ** -1 if signs <= NONPOSITIVE else self._named(name, POSITIVE, z)
        if name == "tanh":
            return (self._function("exp", z * 2) - 1) / (self._function("exp", z * 2) + 1)
        if name == "cosh":
            return self._named(name, product(signs, signs) - NEGATIVE, z) + 1
        if name == "sqrt":
            return self._power(z, self.one / 2)
        if name == "abs":
            return -z if self._comparison("<", z, z * 0) else z
        if name == "log" and signs == POSITIVE:
            return self._named(name, self.signs(z - 1), z)
        if name not in (*_WITH_SIGN_OF_ARGUMENT, "sin", "cos"):
            raise ValueError(f"{name} may have no value")
        return self._named(name, signs if name in _WITH_SIGN_OF_ARGUMENT else ANY, z)

    def _power(self, base: RationalFunction, exponent: RationalFunction) -> RationalFunction:
        if (number := exponent.as_number()) is not None and number.denominator == 1:
            if abs(number) > MAX_POWER:
                raise OverflowError("the degree is too high to expand")
            return base ** int(number)
        if not base - self._function("exp", self.one):
            return self._function("exp", exponent)
        signs = self.signs(base)
        if not signs <= (NONNEGATIVE if self.signs(exponent) == POSITIVE else POSITIVE):
            raise ValueError("a power may have no real value")
        return self._named("^", signs, base, exponent)

    def where(self, formula: RationalFunction, wanted: Signs) -> list["Domain"]:
        """Domains that cover the part of this one where the formula is POSITIVE, NONNEGATIVE or NULL. There is none if
        that part is proved to be empty."""
        if not (signs := self.signs(formula)) & wanted:
            return []
        whole = formula.numerator * formula.denominator
        unsigned = [(factor, power) for factor, power in whole.factor()[1] if 0 in signs_of(factor, self._signs)]
        if signs <= wanted or len(unsigned) != 1 or (unsigned[0][1] % 2 == 0 and wanted != NULL):
            return [self]
        factor, power = unsigned[0]
        factor *= min(signs_of(whole / factor**power, self._signs))
        return self._solved(factor, wanted) or self._bounded_above(factor, wanted) or [self]

    def _solved(self, polynomial: Polynomial, wanted: Signs) -> list["Domain"]:
        """If the polynomial a·z + b bounds a variable z from below, or z has no sign, then z becomes (t − b)/a."""
        for k in sorted(range(len(self._signs)), key=lambda k: self._signs[k] != ANY):
            if degree(polynomial, k) == 1:
                a, b = RationalFunction(leading_coefficient(polynomial, k)), RationalFunction(polynomial.subs({k: 0}))
                if 0 not in self.signs(a) and (self._signs[k] == ANY or self._is_lower_bound(a, b, wanted)):
                    t = self.variables[k] * int(wanted != NULL)
                    return [self._substituted({k: (t - b) / a}, {k: POSITIVE if wanted == NULL else wanted})]
        return []

    def _is_lower_bound(self, a: RationalFunction, b: RationalFunction, wanted: Signs) -> bool:
        return self.signs(b / a) <= NONPOSITIVE and (wanted == NULL or self.signs(a) == POSITIVE)

    def _bounded_above(self, polynomial: Polynomial, wanted: Signs) -> list["Domain"]:
        """If the polynomial is b − L(z) with a linear form L, then z becomes b·z/(1 + L(z)); and b·z/L(z) where it
        vanishes."""
        negative = [powers for powers, coefficient in polynomial.terms() if coefficient < 0]
        positive = [powers for powers, coefficient in polynomial.terms() if coefficient > 0]
        chosen: list[int] = []
        for k in reversed(range(len(self._signs))):
            is_linear = all(sum(powers[j] for j in (*chosen, k)) <= 1 for powers in negative)
            if is_linear and degree(polynomial, k) > 0 and not any(powers[k] for powers in positive):
                chosen.append(k)
        b = RationalFunction(polynomial.subs(dict.fromkeys(chosen, 0)))
        form = b - RationalFunction(polynomial)
        if self.signs(b) != POSITIVE or not self.signs(form) <= NONNEGATIVE:
            return []
        return [self._substituted({k: b * self.variables[k] / (form + t) for k in chosen}, {}) for t in wanted]

    def _substituted(self, formulas: Mapping[int, RationalFunction], signs: Mapping[int, Signs]) -> "Domain":
        """The values of functions are forgotten, since their arguments change."""
        new, point = copy(self), [formulas.get(k, each) for k, each in enumerate(self.variables)]
        new._signs, new._functions = [signs.get(k, each) for k, each in enumerate(self._signs)], {}
        new.values = {name: each.at(point) for name, each in self.values.items()}
        return new

    def within(self, conditions: Iterable[tuple[Expression, Signs]]) -> list["Domain"]:
        """Domains that cover the part where each expression has its signs. Simple conditions are taken first."""
        domains = [self]
        for expression, wanted in sorted(conditions, key=lambda each: len(each[0].names)):
            domains = [part for each in domains for part in each._where_expression(expression, wanted)]
        return domains

    def _where_expression(self, expression: Expression, wanted: Signs) -> list["Domain"]:
        try:
            return self.where(self.value(expression), wanted)
        except (ArithmeticError, ValueError):
            return [self]

    def point(self, of_variable: Callable[[], Fraction]) -> dict[str, Fraction]:
        """The value of each name, where each variable takes the positive value that is drawn for it."""
        at = [self.one * of_variable() for _ in self.variables]
        return {name: each.at(at).as_number() or Fraction(0) for name, each in self.values.items()}

    def proves(self, proof: Callable[["Domain"], bool], splits: int = MAX_SPLITS) -> bool:
        """Whether the proof succeeds here; or else in each case of the sign that it finds undecided."""
        try:
            return proof(self._substituted({}, {}))
        except Undecided as undecided:
            return splits > 0 and all(each.proves(proof, splits - 1) for each in self._cases(undecided.formula))

    def _cases(self, formula: RationalFunction) -> list["Domain"]:
        """Those of the sign of one factor. Raises ArithmeticError if a variable stands for a function's value."""
        whole = formula.numerator * formula.denominator
        if max(k for k, power in enumerate(whole.degrees()) if power > 0) >= len(self.values):
            raise ArithmeticError("the cases of a function's value cannot be told apart")
        factor = RationalFunction(next(each for each, _ in whole.factor()[1] if 0 in signs_of(each, self._signs)))
        return [*self.where(factor, POSITIVE), *self.where(-factor, POSITIVE), *self.where(factor, NULL)]
