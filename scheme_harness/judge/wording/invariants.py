"""The phrases about the limit of a difference expression."""

import math

import sympy

from ...analysis.invariants.limits import Order, SampledLimit
from ...analysis.invariants.named_forms import NamedForm
from ...analysis.invariants.sequences import Trend
from ...analysis.invariants.stencils import ANY_STEPS, Sample
from ...analysis.truncation.sampled import MAX_ORDER
from ...inputs.invariant_files import JET
from ...inputs.notation import MAX_NODES
from .names import Names, in_brackets, sum_of

_ORDINALS = {0: "first", 1: "second", 2: "third"}  # The nodes after these are the 4th, the 5th, and so on.


def form_text(form: NamedForm, names: Names, first_node: int) -> str:
    """Text that the key `limit` reads back. The steps, W and Wx are numbered as the author numbers the nodes."""
    shifted = {f"h{k}": f"h{k + first_node}" for k in range(1, MAX_NODES)}
    shifted |= {name: f"{name}_{first_node}" for name in ("W", "Wx") if first_node}
    names = names._replace(own={**names.own, **shifted})

    def product(first: sympy.Expr, second: str) -> str:
        size = -first if (is_negative := first.could_extract_minus_sign()) else first
        factors = [each for each in (names.factor(_as_typed(size)), second) if each != "1"]
        return ("-" if is_negative else "") + ("*".join(factors) or "1")

    if form.factor == 1 and [coefficient for coefficient, _ in form.terms] == [1]:
        return names.formula(_as_typed(form.terms[0][1]))
    total = sum_of([product(coefficient, names.factor(_as_typed(term))) for coefficient, term in form.terms])
    return product(form.factor, f"({total})" if form.terms[1:] and form.factor != 1 else total)


def _as_typed(formula: sympy.Expr) -> sympy.Expr:
    """SymPy writes E and Abs, and a file e and abs."""
    return formula.xreplace({sympy.E: sympy.Symbol("e")}).replace(sympy.Abs, sympy.Function("abs"))


def _power_text(trend: Trend) -> str:
    return f"{trend.power:g}" if trend.is_pure else f"roughly {trend.power:.2f}"


def no_limit_text(trend: Trend, names: Names) -> str:
    if trend.converges is None:
        return f"no limit is seen: its values oscillate, or change more slowly than any power of {names.h}"
    growth = f"{names.h}^{trend.power:.3g}" if trend.power else f"log {names.h}"
    return f"it has no limit: it grows {'like' if trend.is_pure else 'roughly like'} {growth}"


def order_text(order: Order, names: Names) -> str:
    trend, centre, at_first_node = order
    point = "the mean of the nodes" if centre is None else f"the {_ORDINALS.get(centre, f'{centre + 1}th')} node"
    text = f"{_power_text(trend)} about {point}"
    if math.isinf(trend.power):
        text = f"infinite about {point}, with no error term up to {names.h}^{MAX_ORDER}"
    is_lower = at_first_node.is_pure and at_first_node.power < trend.power
    return text + (f", and {_power_text(at_first_node)} about the first" if is_lower else "")


def place_text(sampled: SampledLimit, sample: Sample, names: Names) -> str:
    """As in "(x, y, y') = (1, -2, 0.5)", with the ratios of the steps if they are free."""
    width = sampled.invariant.width
    values = [f"{value:.8g}" for value in sample.coordinates[: width + 1]]
    text = f"{in_brackets(list(map(names.name, JET[: width + 1])))} = {in_brackets(values)}"
    steps = " : ".join(f"{step / sample.steps[0]:.4g}" for step in sample.steps[: width - 1])
    return f"{text} with steps as {steps}" if sampled.spacing == ANY_STEPS and width > 2 else text
