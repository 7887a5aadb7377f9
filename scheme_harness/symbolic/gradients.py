"""Gradients in many variables, by reverse differentiation. One costs a few evaluations, however many they are."""

from collections import defaultdict
from collections.abc import Sequence

from reference_solutions.derivatives import chain_rule, derivative
from reference_solutions.expressions import ONE, ZERO, Expression, Number, Table, function_of_all, wrap


class Gradient:
    """The gradient of a weighted sum of expressions.

    >>> from reference_solutions.expressions import FLOATS
    >>> x, y = wrap("x"), wrap("y")
    >>> Gradient([x * y, x], ["x", "y"], ["x", "y"], FLOATS)([2.0, 3.0], [[1, 10]])
    [[13.0, 2.0]]
    """

    def __init__(
        self, expressions: Sequence[Expression], names: Sequence[str], by: Sequence[str], table: Table
    ) -> None:
        """`names` are all the variables, and `by` those of the gradient."""
        self._expressions, self._variables, varying = expressions, list(map(wrap, by)), frozenset(by)

        def inputs(part: Expression) -> list[Expression]:
            """A conditional is differentiated as a whole, since the branch that is not taken may have no value."""
            arguments = map(wrap, sorted(part.names)) if part.head == "if" else dict.fromkeys(part.arguments)
            return [each for each in arguments if not varying.isdisjoint(each.names)]

        parts = sorted(
            dict.fromkeys(part for each in expressions for part in each.parts(inputs)), key=lambda part: -part.depth
        )
        self._edges = [(part, each) for part in parts for each in inputs(part)]
        # The inner derivatives come first, so that each line of the program is short.
        self._partials = function_of_all([_partial(*edge) for edge in reversed(self._edges)], names, table)

    def __call__(self, values: Sequence[Number], sums: Sequence[Sequence[Number]]) -> list[list[Number]]:
        """The gradient of each sum, which is given by its weight for each expression."""
        partials, found = self._partials(*values)[::-1], []
        for weights in sums:
            adjoints: dict[Expression, Number] = defaultdict(int)
            for expression, weight in zip(self._expressions, weights, strict=True):
                adjoints[expression] += weight
            for (part, argument), partial in zip(self._edges, partials, strict=True):
                adjoints[argument] += adjoints[part] * partial
            found.append([adjoints[each] for each in self._variables])
        return found


def _partial(part: Expression, argument: Expression) -> Expression:
    if part.head == "if":
        return derivative(part, str(argument.head))
    return chain_rule(part, [ONE if each is argument else ZERO for each in part.arguments])
