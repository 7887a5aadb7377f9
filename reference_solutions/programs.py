"""Expressions compiled to lines of Python, which run many times quicker than a walk over the graph.

No text of a user gets into a program. The names of its variables are generated, and its numbers and functions are
handed to it as objects.
"""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache, lru_cache

from .evaluation import Number, Table, operation_of, translate
from .graph import OPERATORS, Expression, wrap

INDENT = "    "
SMALL_POWERS = frozenset(range(-12, 13))  # A whole power of this size cannot take long, and needs no guard.
_compile = lru_cache(maxsize=128)(compile)  # The same lines often come again, in another arithmetic or precision.


class Program:
    """The body of one function, in which each subexpression is evaluated once."""

    def __init__(self, table: Table, variables: Mapping[str, str]) -> None:
        """`variables` has the program's own name for each name in the expressions."""
        self.table, self.depth = table, 1
        self.lines: list[str] = []
        self.given: dict[str, object] = {}
        self.known = {wrap(name): variable for name, variable in variables.items()}

    def write(self, *lines: str) -> None:
        """Append lines. A line that ends in a colon opens a block, which `close` ends."""
        for line in lines:
            self.lines.append(INDENT * self.depth + line)
            self.depth += line.endswith(":")

    def close(self) -> None:
        self.depth -= 1

    def bind(self, value: object) -> str:
        """Give an object to the program, and return the name by which the program knows it."""
        self.given[name := f"given{len(self.given)}"] = value
        return name

    def values(self, *expressions: Expression, without: Collection[str] = ()) -> list[str]:
        """Write the code for these expressions, and return the variables that hold them. A subexpression that holds
        a name of `without` is left for later."""
        for expression in expressions:
            for part in expression.parts(self._always_needed):
                if part not in self.known and part.names.isdisjoint(without):
                    self.known[part] = self._assign(part) if part.names else self._constant(part)
        return [self.known.get(expression, "") for expression in expressions]

    def _needed(self, part: Expression) -> Sequence[Expression]:
        """The arguments that may have to be evaluated. A constant condition rules out one of its branches."""
        if part in self.known or not part.names:
            return ()
        if part.head == "if" and not part.arguments[0].names:
            return [part.arguments[1 if translate(part.arguments[0], {}, self.table) else 2]]
        return part.arguments

    def _always_needed(self, part: Expression) -> Sequence[Expression]:
        return self._needed(part)[: 1 if part.head == "if" else None]

    def _constant(self, part: Expression) -> str:
        return self.bind(translate(part, {}, self.table))

    def _assign(self, part: Expression) -> str:
        """Write the line that computes a part, and return its variable."""
        code = self._with_lazy_branches(part) if part.head == "if" else self._code(part, self.known)
        self.write(f"{(name := f'v{len(self.lines)}')} = {code}")
        return name

    def _with_lazy_branches(self, conditional: Expression) -> str:
        """The branch that is not taken may have no value, so each part of a branch becomes a function without
        arguments. A part that is used twice remembers its value."""
        parts, calls = conditional.parts(self._needed), dict(self.known)
        uses = Counter(argument for part in parts for argument in self._needed(part))
        for part in (each for each in parts[:-1] if each not in calls):
            if part.names:
                name, remembered = f"v{len(self.lines)}", self.bind(cache) if uses[part] > 1 else ""
                self.write(f"{name} = {remembered}(lambda: {self._code(part, calls)})")
            calls[part] = f"{name}()" if part.names else self._constant(part)
        return self._code(conditional, calls)

    def _code(self, part: Expression, variables: Mapping[Expression, str]) -> str:
        """The Python expression for a part, in the variables that hold its arguments."""
        if not part.arguments:  # A name from an old pickle is not the same object as the one in `known`.
            return variables[Expression(part.head)]
        (first, *others), power = (variables[each] for each in self._needed(part)), part.arguments[-1].head
        if part.head == "if":
            return f"{others[0]} if {first} else {others[1]}" if others else first
        if part.head in OPERATORS:
            return f"{first} {part.head} {others[0]}"
        if part.head == "^" and power in SMALL_POWERS:
            return f"{first} * {first}" if power == 2 and first.isidentifier() else f"{first} ** {int(str(power))}"
        return f"{self.bind(operation_of(part.head, self.table))}({', '.join([first, *others])})"

    def function(self, parameters: Sequence[str]) -> Callable[..., Number]:
        """Compile the lines as the body of a function with these parameters."""
        space = dict(self.given)
        source = "\n".join([f"def generated({', '.join(parameters)}):", *self.lines])
        exec(_compile(source, "<generated>", "exec"), space)  # noqa: S102
        return space["generated"]  # type: ignore[return-value]


def function_of(expression: Expression, names: Sequence[str], table: Table) -> Callable[..., Number]:
    """The expression as a function of the named variables. Its constants are evaluated now.

    >>> from reference_solutions.expressions import FLOATS
    >>> function_of(wrap("x") * "y" + 1, ["x", "y"], FLOATS)(2.0, 3.0)
    7.0
    """
    return _function([expression], names, table, "return {}")


def function_of_all(
    expressions: Sequence[Expression], names: Sequence[str], table: Table
) -> Callable[..., list[Number]]:
    """One function that returns the values of all these expressions."""
    return _function(expressions, names, table, "return [{}]")


def _function(
    expressions: Sequence[Expression], names: Sequence[str], table: Table, last_line: str
) -> Callable[..., Number]:
    parameters = [f"a{k}" for k in range(len(names))]
    program = Program(table, dict(zip(names, parameters, strict=True)))
    program.write(last_line.format(", ".join(program.values(*expressions))))
    return program.function(parameters)
