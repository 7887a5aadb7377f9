"""Expressions as lines of Python, which run many times quicker than a walk over their parts.

No text of a user gets into a program. Its names are ours, and its numbers and functions are handed to it.
"""

from collections.abc import Callable, Collection, Mapping, Sequence

from reference_solutions.expressions import SMALL_POWERS, Expression, Number, Table, translate, wrap

INDENT = "    "


class Program:
    """The body of one function. Each part of its expressions is evaluated once."""

    def __init__(self, table: Table, variables: Mapping[str, str]) -> None:
        """`variables` has the program's own name for each name in the expressions."""
        self.table, self.depth = table, 1
        self.lines: list[str] = []
        self.given: dict[str, object] = {}
        self.known = {wrap(name): variable for name, variable in variables.items()}

    def write(self, *lines: str) -> None:
        """A line that ends in a colon opens a block, which `close` ends."""
        for line in lines:
            self.lines.append(INDENT * self.depth + line)
            self.depth += line.endswith(":")

    def close(self) -> None:
        self.depth -= 1

    def handed(self, value: object) -> str:
        self.given[name := f"given{len(self.given)}"] = value
        return name

    def values(self, *expressions: Expression, without: Collection[str] = ()) -> list[str]:
        """Write the parts that are not yet known, but for those that hold a name of `without`. Returns variables."""
        for expression in expressions:
            for part in expression.parts(self._needed):
                if part not in self.known and part.names.isdisjoint(without):
                    self.known[part] = (
                        self._written(part) if part.names else self.handed(translate(part, {}, self.table))
                    )
        return [self.known.get(expression, "") for expression in expressions]

    def _needed(self, part: Expression) -> Sequence[Expression]:
        """The other branch of a condition may have no value."""
        return () if part in self.known or not part.names else part.arguments[: 1 if part.head == "if" else None]

    def _written(self, part: Expression) -> str:
        name, head, power = f"v{len(self.lines)}", str(part.head), part.arguments[-1].head
        first, *others = (self.known[each] for each in self._needed(part))
        if head == "if":
            for opening, branch in zip((f"if {first}:", "else:"), part.arguments[1:], strict=True):
                self.write(opening)
                outside = dict(self.known)
                self.write(f"{name} = {self.values(branch)[0]}")
                self.known = outside
                self.close()
        elif head in ("+", "-", "*", "/"):
            self.write(f"{name} = {first} {head} {others[0]}")
        elif head == "^" and power in SMALL_POWERS:
            self.write(f"{name} = {first} * {first}" if power == 2 else f"{name} = {first} ** {int(str(power))}")
        else:
            self.write(f"{name} = {self.handed(self.table[head])}({', '.join([first, *others])})")
        return name

    def function(self, parameters: Sequence[str]) -> Callable[..., Number]:
        space = dict(self.given)
        exec("\n".join([f"def generated({', '.join(parameters)}):", *self.lines]), space)  # noqa: S102
        return space["generated"]  # type: ignore[return-value]


def function_of_all(
    expressions: Sequence[Expression], names: Sequence[str], table: Table
) -> Callable[..., list[Number]]:
    """Its constants are evaluated now."""
    variables = {name: f"a{k}" for k, name in enumerate(names)}
    program = Program(table, variables)
    program.write(f"return [{', '.join(program.values(*expressions))}]")
    return program.function(list(variables.values()))
