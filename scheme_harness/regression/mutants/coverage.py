"""Which statements of the judge a test reaches.

A copy of the judge gets a probe before each statement. A tracer would double the time of the suites, which changes
what a proof achieves within its limit.
"""

import ast
import mmap
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from .mutations import JUDGE_FILES, Replacing, source_of

MAX_STATEMENTS = 2**16
# A flag for each statement. The copies of the process that do the proofs share this memory.
FLAGS = mmap.mmap(-1, MAX_STATEMENTS)


class Statement(NamedTuple):
    file: str
    node: ast.stmt


def _in_functions(node: ast.AST, inside: bool = False) -> Iterator[ast.stmt]:
    for child in ast.iter_child_nodes(node):
        if inside and isinstance(child, ast.stmt):
            yield child
        yield from _in_functions(child, inside or isinstance(child, ast.FunctionDef))


@cache
def _statements() -> list[Statement]:
    """The statements in the order of their flags. Each comes before those within it."""
    return [Statement(file, node) for file in JUDGE_FILES for node in _in_functions(ast.parse(source_of(file)))]


def with_probes(file: str) -> str:
    tree = ast.parse(source_of(file))
    flags = zip(_in_functions(tree), flags_in(file), strict=True)
    Replacing({node: [*ast.parse(f"FLAGS[{flag}] = 1").body, node] for node, flag in flags}).visit(tree)
    # An import from __future__ must stay before the import of the flags.
    place = max((k + 1 for k, node in enumerate(tree.body) if getattr(node, "module", "") == "__future__"), default=0)
    tree.body[place:place] = ast.parse(f"from {__name__} import FLAGS").body
    return ast.unparse(tree)


def take_flags() -> frozenset[int]:
    """The flags that were set since the last call."""
    raised = frozenset(k for k, flag in enumerate(FLAGS[:]) if flag)
    FLAGS[:] = bytes(MAX_STATEMENTS)
    return raised


def _spans(node: ast.stmt, line: int) -> bool:
    first = min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))
    return first <= line <= (node.end_lineno or node.lineno)


def _names_in(node: ast.AST) -> set[str]:
    return {getattr(each, field, "") for each in ast.walk(node) for field in ("id", "attr", "name")} - {""}


def flags_in(file: str) -> list[int]:
    return [k for k, each in enumerate(_statements()) if each.file == file]


def flags_for(file: str, line: int) -> set[int]:
    """The flags of which one must be set, if a fault in this line is to have an effect.

    A line that runs on import, such as a constant, takes effect where it is named, or else anywhere in its file.
    """
    own = flags_in(file)
    if around := [k for k in own if _spans(_statements()[k].node, line)]:
        return {around[-1]}
    outer = next(node for node in ast.parse(source_of(file)).body if _spans(node, line))
    targets = outer.targets if isinstance(outer, ast.Assign) else []
    defined = {name for target in targets for name in _names_in(target)} or {getattr(outer, "name", "")}
    return {k for k, each in enumerate(_statements()) if defined & _names_in(each.node)} or {*own}
