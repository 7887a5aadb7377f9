"""A tableau or a splitting in LaTeX. It is made from the parsed coefficients, so it shows what was understood."""

from collections.abc import Iterator, Sequence

from reference_solutions.expressions import Expression
from reference_solutions.ode import System

from .coefficients import Coefficients
from .relations import PARAMETER
from .splittings import Substep, positions_of
from .typesetting import latex_of, symbol

SUBSTEPS_PER_LINE = 4  # A line of the page has room for this many kicks and drifts.
_RUNGE_KUTTA = r"y_{1} = y_{0} + h\sum_i b_i\,k_i, \quad k_i = f\Big(x_{0} + c_i\,h,\ y_{0} + h\sum_j a_{ij}\,k_j\Big)"


def typeset_coefficients(coefficients: Coefficients, system: System) -> Iterator[str]:
    """The `system` of order 1 is that on which the method runs."""
    if not coefficients.matrix:
        yield from _splitting(coefficients.substeps, system)
        return
    rows = [
        " & ".join(map(_latex, [c, *row])) for c, row in zip(coefficients.abscissae, coefficients.matrix, strict=True)
    ]
    weights = " & ".join(map(_latex, coefficients.lists["b"]))
    yield _RUNGE_KUTTA
    yield rf"\begin{{array}}{{c|{'c' * len(rows)}}} " + r" \\ ".join([*rows, rf"\hline & {weights}"]) + r" \end{array}"


def _splitting(substeps: Sequence[Substep], system: System) -> Iterator[str]:
    positions, names = positions_of(system), dict(zip(system.symbols, system.names[1:], strict=True))
    for title, is_kick in (("kick", True), ("drift", False)):
        moved = [(symbol(name), symbol(name + "'")) for y, name in names.items() if (y in positions) != is_kick]
        updates = (rf"{unknown} \leftarrow {unknown} + \tau\,{rate}" for unknown, rate in moved)
        yield rf"\mathrm{{{title}}}(\tau):\quad " + r", \quad ".join(updates)
    steps = [
        rf"\mathrm{{{'kick' if is_kick else 'drift'}}}\left({_latex(weight * 'h')}\right)"
        for is_kick, weight in substeps
    ]
    for k in range(0, len(steps), SUBSTEPS_PER_LINE):
        yield (r"\to " if k else r"\text{a step:}\quad ") + r" \to ".join(steps[k : k + SUBSTEPS_PER_LINE])


def _latex(entry: Expression) -> str:
    return latex_of(entry, lambda name: symbol(name.removeprefix(PARAMETER)))
