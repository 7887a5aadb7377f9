"""Faults that nobody chose: each change of one operator, constant or index in the library, the solver or the judge.

The operators of cosmic-ray and mutmut are not used. They change no index of a name, such as h4 for h5, and many
of them (a shift for a sum, None for an argument) only raise a TypeError, which would flatter the rate.
"""

import ast
import copy
import random
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ...support.scratch import folder_of
from .records import JUDGE_FOLDERS

# Each package, with the folders within it that get faults.
FOLDERS = {"invariant_schemes": [""], "invariant_solver": [""], "scheme_harness": list(JUDGE_FOLDERS)}
PACKAGES = {name: folder_of(name) for name in FOLDERS}
# The files, by their paths within their package. Only two share a path: each `__init__.py`, which computes nothing.
FILES = {
    path.relative_to(top).as_posix(): path
    for name, top in PACKAGES.items()
    for folder in FOLDERS[name]
    for path in sorted((top / folder).rglob("*.py"))
}
JUDGE_FILES = [file for file in FILES if file.startswith(JUDGE_FOLDERS)]

_OPERATORS: dict[type, tuple[type, ...]] = {
    ast.Add: (ast.Sub,),
    ast.Sub: (ast.Add,),
    ast.Mult: (ast.Div,),
    ast.Div: (ast.Mult,),
    ast.FloorDiv: (ast.Mult,),
    ast.Mod: (ast.FloorDiv,),
    ast.Pow: (ast.Mult,),
    ast.BitAnd: (ast.BitOr,),
    ast.And: (ast.Or,),
    ast.Or: (ast.And,),
    ast.Lt: (ast.LtE, ast.GtE),
    ast.LtE: (ast.Lt, ast.Gt),
    ast.Gt: (ast.GtE, ast.LtE),
    ast.GtE: (ast.Gt, ast.Lt),
    ast.Eq: (ast.NotEq,),
    ast.NotEq: (ast.Eq,),
    ast.Is: (ast.IsNot,),
    ast.IsNot: (ast.Is,),
    ast.In: (ast.NotIn,),
    ast.NotIn: (ast.In,),
}
_TYPES_ONLY = ("annotation", "returns")  # These fields of the syntax tree do not run.


class Mutation(NamedTuple):
    file: str
    line: int
    kind: str
    name: str
    place: int
    """The index of the changed node among those of the file's syntax tree."""
    new: ast.AST

    def source(self) -> str:
        tree = ast.parse(source_of(self.file))
        return ast.unparse(Replacing({list(_nodes(tree))[self.place]: self.new}).generic_visit(tree))


class Replacing(ast.NodeTransformer):
    """Puts a node, or several statements, in the place of each of some nodes of a syntax tree."""

    def __init__(self, replacements: Mapping[ast.AST, ast.AST | list[ast.stmt]]) -> None:
        self.replacements = replacements

    def visit(self, node: ast.AST) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)  # A node that is replaced may hold others that are, and may be in its own replacement.
        return self.replacements.get(node, node)


def source_of(file: str) -> str:
    return FILES[file].read_text(encoding="utf-8")


def _nodes(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    for field, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST) and field not in _TYPES_ONLY:
                yield from _nodes(child)


def _with(node: ast.AST, **fields: object) -> ast.AST:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _neighbours(name: str, known: frozenset[str]) -> list[str]:
    """The name with the next or else the previous index, if that is known. For h4 it is h5, or else h3."""
    numbered = re.fullmatch(r"(.*)(\d)", name)
    candidates = [f"{numbered[1]}{int(numbered[2]) + shift}" for shift in (1, -1)] if numbered else []
    return [other for other in candidates if other in known][:1]


def _replacements(node: ast.AST, known: frozenset[str]) -> Iterator[tuple[str, ast.AST]]:
    """The kind of each fault that fits the node, and the node that takes its place. `known` are the names around it."""
    match node:
        case ast.BinOp(op=op) | ast.AugAssign(op=op) | ast.BoolOp(op=op):
            yield from (("operator", _with(node, op=other())) for other in _OPERATORS.get(type(op), ()))
        case ast.Compare(ops=ops):
            for k, each in enumerate(ops):
                yield from (
                    ("operator", _with(node, ops=[*ops[:k], other(), *ops[k + 1 :]]))
                    for other in _OPERATORS[type(each)]
                )
        case ast.UnaryOp(op=ast.USub() | ast.Not() | ast.Invert(), operand=operand):
            yield "operator", operand
        case ast.Constant(value=bool(value)):
            yield "constant", ast.Constant(not value)
        case ast.Constant(value=int(value)):
            yield "constant", ast.Constant(value + 1)
        case ast.Constant(value=float(value)):
            yield "constant", ast.Constant(2 * value or 1.0)
        case ast.Subscript(slice=ast.Name(id=name) as index) if name.islower() and len(name) == 1:
            yield "index", _with(node, slice=ast.BinOp(index, ast.Sub(), ast.Constant(1)))
        case ast.Subscript(slice=ast.Constant(value=int(index))):
            yield "index", _with(node, slice=ast.Constant(index - 1))
        case ast.Name(id=name, ctx=ast.Load()):
            yield from (("index", _with(node, id=other)) for other in _neighbours(name, known))
        case ast.Attribute(attr=name, ctx=ast.Load()):
            yield from (("index", _with(node, attr=other)) for other in _neighbours(name, known))


def _names_around(tree: ast.Module) -> dict[ast.AST, frozenset[str]]:
    """Map each name in a function to all names in that function, and each attribute to all its attributes."""
    around: dict[ast.AST, frozenset[str]] = {}
    for function in (node for node in _nodes(tree) if isinstance(node, ast.FunctionDef)):
        for kind, field in ((ast.Name, "id"), (ast.Attribute, "attr")):
            nodes = [node for node in _nodes(function) if isinstance(node, kind)]
            around |= dict.fromkeys(nodes, frozenset(getattr(node, field) for node in nodes))
    return around


@cache
def mutations_of(file: str) -> list[Mutation]:
    tree = ast.parse(source_of(file))
    around = _names_around(tree)
    return [
        Mutation(file, node.lineno, kind, f"{ast.unparse(node)} → {ast.unparse(new)}", place, new)
        for place, node in enumerate(_nodes(tree))
        if isinstance(node, ast.expr | ast.stmt)
        for kind, new in _replacements(node, around.get(node, frozenset()))
    ]


def sample(files: list[str], count: int, seed: int) -> list[Mutation]:
    """Every mutation of these files is as likely as any other."""
    mutations = [mutation for file in files for mutation in mutations_of(file)]
    chosen = random.Random(seed).sample(range(len(mutations)), min(count, len(mutations)))
    return [mutations[k] for k in sorted(chosen)]


def copy_packages(folder: Path) -> Path:
    for name, source in PACKAGES.items():
        shutil.copytree(source, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    return folder


@contextmanager
def scratch_copy(sources: Mapping[str, str]) -> Iterator[Path]:
    """A temporary copy of the packages, in which these files have these sources."""
    with tempfile.TemporaryDirectory() as name:
        folder = copy_packages(Path(name))
        for file, source in sources.items():
            package = FILES[file].parents[file.count("/")].name
            (folder / package / file).write_text(source, encoding="utf-8")
        yield folder
