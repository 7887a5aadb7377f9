"""Binds a scheme to a right side, a number type, and the way in which its loops are run."""

from ._native import compiled_runner
from ._numbers import FLOAT, Arithmetic, is_complex, is_finite, show
from ._right_side import Prepared, PythonTerm
from ._runner import PLAIN
from ._schemes.scheme import Initial, Part, RightSide, Scheme, Term


class Engine:
    __slots__ = ("changeable", "numbers", "runner", "scheme", "terms", "varies")

    def __init__(self, scheme: Scheme, rhs: RightSide, numbers: Arithmetic, compiled: bool) -> None:
        self.scheme, self.numbers = scheme, numbers
        self.runner = (compiled and numbers is FLOAT and compiled_runner()) or PLAIN
        self.terms: list[PythonTerm] = []
        self.varies = False
        self.changeable: list[PythonTerm] = []
        """The terms that are not frozen, and so may give other values after the solve."""
        for part in scheme.parts(rhs):
            self._add(part, len(scheme.arguments))

    def _add(self, part: Part, arity: int) -> None:
        if not callable(part):
            if type(part) is not int and not (_is_real(part) and is_finite(part)):
                raise ValueError(f"the right side must be a function or a finite number, not {part!r}")
            self.terms.append(PythonTerm(self.numbers.convert(part), 0, self.numbers))
            return
        self.terms.append(term := PythonTerm(part, arity, self.numbers))
        self.varies = True
        if type(part) is not Prepared:
            self.changeable.append(term)

    def loop_terms(self, evaluations: int = 0) -> list[Term]:
        """For the runner's loops, and valid while this engine lives. `evaluations` says whether compiling pays."""
        return [self.runner.term(term, evaluations) for term in self.terms]

    def check_right_side(self, initial: Initial) -> None:
        """Call it unguarded once, so that a mistake in it is reported as what it is."""
        for term in self.terms:
            if term.arity == 0:
                continue
            try:
                value = term.part(*(initial.place, initial.third, initial.fourth)[: term.arity])
                cause = None if _is_real(value) and is_finite(self.numbers.convert(value)) else f"it is {value}"
            except (ArithmeticError, ValueError) as error:
                cause = str(error) or type(error).__name__
            except TypeError as error:
                wanted = f"{self.scheme.solves} calls its right side as f({', '.join(self.scheme.arguments)})"
                raise ValueError(f"{wanted}, which failed: {error}") from error
            if cause:
                where = f"at the start, {self.scheme.variable} = {show(initial.place)}"
                raise ValueError(f"the right side has no finite real value {where}: {cause}")


def _is_real(value: object) -> bool:
    return type(value) is float or (hasattr(value, "__float__") and not is_complex(value))
