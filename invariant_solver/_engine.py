"""Binds a scheme to a right side, a number type, and the ways in which its loops may run."""

from collections.abc import Callable
from functools import lru_cache

from invariant_schemes._numbers import FLOAT, Arithmetic, Number, is_finite, show, single
from invariant_schemes._schemes.scheme import RightSide, Scheme, Term
from invariant_schemes._terms import constant, is_real

from ._choice import AT_ONCE, meter_of
from ._native import compiled_runner
from ._right_side import Args, Prepared, PythonTerm
from ._runner import PLAIN, Runner

ALWAYS = "always"


class FailedCall(ValueError):
    """Of the right side, at the start."""


class NoFirstValue(FailedCall):
    """It could be made, and gave no value."""


class Engine:
    __slots__ = ("at_once", "compiled", "numbers", "scheme", "terms", "varies")

    def __init__(self, scheme: Scheme, rhs: RightSide, numbers: Arithmetic, compiled: bool | str, args: Args) -> None:
        self.scheme, self.numbers = scheme, numbers
        self.compiled, self.at_once = compiled and numbers is FLOAT, compiled == ALWAYS or AT_ONCE.get()
        self.terms: list[PythonTerm] = []
        self.varies = False
        for part in scheme.parts(rhs):
            if callable(part):
                self.terms.append(PythonTerm(part, len(scheme.arguments), numbers, args))
                self.varies, self.at_once = True, self.at_once or type(part) is Prepared
            elif numbers is FLOAT and type(part) in (int, float):
                self.terms.append(_in_floats(part))
            else:
                self.terms.append(PythonTerm(constant(part, numbers), 0, numbers))
        if args and not self.varies:
            raise ValueError("`args` is given, but the right side has no function to pass them to")

    def runner(self, loop: Callable[..., object], first_argument: type, ahead: float = 0.0) -> Runner:
        """The one for this loop now, with so many seconds of plain work in sight."""
        if not self.compiled:
            return PLAIN
        return (compiled_runner() or PLAIN) if self.at_once else meter_of(loop, first_argument).runner(ahead)

    def loop_terms(self, runner: Runner) -> tuple[Term, ...]:
        """Valid while this engine lives."""
        return tuple(map(runner.term, self.terms))

    def check_right_side(self, place: Number, third: Number, fourth: Number) -> None:
        """Call it unguarded once, so that a mistake in it is reported as what it is."""
        for term in self.terms:
            if not term.takes:
                continue
            try:
                value = single(term.call(*(place, third, fourth)[: term.takes]))
                if is_real(value) and is_finite(self.numbers.convert(value)):
                    continue
                cause = f"it is {value}"
            except (ArithmeticError, ValueError) as error:
                cause = str(error) or type(error).__name__
            except TypeError as error:
                call = f"f({', '.join([*self.scheme.arguments, *['*args'] * bool(term.args)])})"
                raise FailedCall(
                    f"{self.scheme.solves} calls its right side as {call}, which failed: {error}"
                ) from error
            where = f"at the start, {self.scheme.variable} = {show(place)}"
            raise NoFirstValue(f"the right side has no finite real value {where}: {cause}")


@lru_cache(maxsize=32)
def _in_floats(part: float) -> PythonTerm:
    return PythonTerm(constant(part, FLOAT), 0, FLOAT)
