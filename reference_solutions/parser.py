"""Reads an expression as people type it, against a list of what is allowed."""

import difflib
import re
from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple, NoReturn

from .expressions import FUNCTIONS, Expression, ExpressionError, combine, wrap

MAX_CHARACTERS, MAX_NESTING = 2000, 40

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_SIGNS = {"**": "^", "==": "=", "[": "(", "]": ")", "÷": "/"} | dict.fromkeys("−–—‐‑", "-") | dict.fromkeys("·×⋅∗", "*")
PRIMES = dict.fromkeys("'′’‘´`ʹ", 1) | dict.fromkeys('"″”“', 2) | {"‴": 3, "⁗": 4}
_ALIASES = {
    "ln": "log",
    "t": "x",
    "π": "pi",
    "tg": "tan",
    "artanh": "atanh",
    "arsinh": "asinh",
    "arcosh": "acosh",
}
_ALIASES |= {"arc" + name[1:]: name for name in FUNCTIONS if name[0] == "a" and name != "abs"}
_RECIPROCALS = {"cot": "tan", "sec": "cos", "csc": "sin", "coth": "tanh", "sech": "cosh", "csch": "sinh"}
# Letters of any alphabet. Raised digits, the raised h and the modifier prime are letters to Python, and signs here.
_SIGNS_THAT_ARE_LETTERS = "⁰¹²³⁴⁵⁶⁷⁸⁹ʰʹ½¼¾"
NAME = rf"[^\W\d_₀-₉{_SIGNS_THAT_ARE_LETTERS}][^\Wπ{_SIGNS_THAT_ARE_LETTERS}]*"
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)"
    r"|(?P<leibniz>dy\s*/\s*d[xt]\b)"
    rf"|(?P<name>{NAME})(?:(?P<primes>[{''.join(PRIMES)}]+)|⁽(?P<order>[¹²³⁴⁵⁶⁷⁸⁹])⁾)?"
    r"|(?P<power>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)|(?P<sign>\*\*|[=<>!]=|&&|\|\||\S)"
)


def parse(text: str, names: Collection[str] = ()) -> Expression:
    """One expression in the given variables."""
    reader = Reader(text, names)
    return reader.finish(reader.sum())


def parse_equation(text: str, names: Collection[str]) -> tuple[Expression, Expression]:
    reader = Reader(text, names)
    left = reader.sum()
    if not reader.take("="):
        reader.fail("expected an operator or '='")
    return left, reader.finish(reader.sum())


class Token(NamedTuple):
    kind: str
    value: str
    column: int
    typed: str = ""
    """A name as it was typed, but for its primes."""


def spelling(name: str) -> str:
    """The one that a name is known by: in lower case, but for those that look like the invariants K3 and H5."""
    name = name.lower().translate(str.maketrans("₃₄₅", "345"))
    return name.upper().replace("_", "") if re.fullmatch(r"[jkh]_?\d", name) else name


def is_function(name: str) -> bool:
    return _ALIASES.get(name, name) in (*FUNCTIONS, *_RECIPROCALS, "log10", "log2")


def tokens_of(text: str) -> list[Token]:
    """With every spelling reduced to one."""
    tokens: list[Token] = []
    for match in _TOKEN.finditer(text):
        column = match.start() + 1
        if match["number"]:
            tokens.append(Token("number", match["number"].replace("−", "-"), column))
        elif match["leibniz"]:
            tokens.append(Token("name", "y'", column, match[0]))
        elif match["name"]:
            name = spelling(match["name"])
            order = sum(map(PRIMES.__getitem__, match["primes"] or ""))
            order += int((match["order"] or "0").translate(_SUPERSCRIPTS))
            tokens.append(Token("name", _ALIASES.get(name, name) + "'" * order, column, match["name"] + "'" * order))
        elif match["sign"] == "√":
            tokens.append(Token("name", "sqrt", column))
        elif match["sign"] == "ʰ":
            tokens += [Token("sign", "^", column), Token("name", "h", column)]
        elif match["power"]:
            tokens += [Token("sign", "^", column), Token("number", match["power"].translate(_SUPERSCRIPTS), column)]
        else:
            tokens.append(Token("sign", _SIGNS.get(match["sign"], match["sign"]), column))
    return [*tokens, Token("end", "", len(text) + 1)]


class Reader:
    def __init__(self, text: str, names: Collection[str]) -> None:
        if len(text) > MAX_CHARACTERS:
            raise ExpressionError(f"the expression has {len(text)} characters; the limit is {MAX_CHARACTERS}")
        self.names, self.position, self.nesting = names, 0, 0
        self.tokens = self.tokenised(text)

    def tokenised(self, text: str) -> list[Token]:
        if re.search(r"\bx\b", text, re.IGNORECASE) and re.search(r"\bt\b", text, re.IGNORECASE):
            raise ExpressionError("both x and t appear; the independent variable is one or the other")
        return tokens_of(text)

    def fail(self, cause: str) -> NoReturn:
        _, value, column, _ = self.tokens[self.position]
        decimal = value == "," and self.tokens[self.position + 1][::2] == ("number", column + 1)
        hint = " (the decimal mark is a point)" if decimal else ""
        shown = self.shown(self.tokens[self.position])
        raise ExpressionError(f"{cause} at column {column}, " + (f"at {shown!r}" if value else "the end") + hint)

    def shown(self, token: Token) -> str:
        return token.typed or token.value

    def combined(self, sign: str, left: Expression, right: Expression) -> Expression:
        return combine(sign, left, right)

    def unknown_name(self) -> NoReturn:
        close = difflib.get_close_matches(self.tokens[self.position].value, [*self.names, *FUNCTIONS, "pi"], 1, 0.7)
        allowed = f"the variables are {', '.join(self.names)}" if self.names else "only numbers are allowed here"
        self.fail(f"unknown name ({f'did you mean {close[0]}?' if close else allowed})")

    def starts_a_factor(self) -> bool:
        """As in 2x, x y and 2(x + 1)."""
        kind, value, *_ = self.tokens[self.position]
        return kind == "name" or value == "("

    def inside(self) -> Expression:
        """What a bracket may hold."""
        return self.sum()

    def take(self, *signs: str) -> str:
        kind, value, *_ = self.tokens[self.position]
        if kind != "sign" or value not in signs:
            return ""
        self.position += 1
        return value

    def finish(self, expression: Expression) -> Expression:
        if self.tokens[self.position].kind != "end":
            self.fail("expected an operator")
        return expression

    def sum(self) -> Expression:
        total = self.product()
        while sign := self.take("+", "-"):
            total = combine(sign, total, self.product())
        return total

    def product(self) -> Expression:
        total, sign = self.signed(), ""
        while True:
            if self.starts_a_factor():
                if sign == "/":
                    self.fail("a/b c is ambiguous: write * or brackets")
                sign = "*"
            elif not (sign := self.take("*", "/")):
                return total
            total = self.combined(sign, total, self.signed())

    def signed(self) -> Expression:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            self.fail(f"nesting deeper than the limit of {MAX_NESTING}")
        if sign := self.take("+", "-"):
            result = -self.signed() if sign == "-" else self.signed()
        else:
            result = self.atom()
            if self.take("^"):
                base, start = result, self.position + (self.tokens[self.position].value in ("+", "-"))
                result = base ** self.signed()
                bare = self.position == start + 1 and self.tokens[self.position].value != "("
                if base.head == "e" and bare and self.starts_a_factor():
                    self.fail("e^a b is ambiguous: write * or brackets")
        self.nesting -= 1
        return result

    def bracketed(self) -> Expression:
        inside = self.inside()
        if not self.take(")"):
            self.fail("expected an operator or ')'")
        return inside

    def bracket_holds(self, name: str) -> bool:
        """y(1 − y) can only be a product, where y(1 − x) may not be."""
        values = [token.value for token in self.tokens[self.position :]]
        return name in values[: values.index(")")] if ")" in values else False

    def atom(self) -> Expression:
        if self.take("("):
            return self.bracketed()
        kind, value, *_ = self.tokens[self.position]
        if kind == "number":
            if len(value.lower().partition("e")[2].lstrip("+-0")) > 3:
                self.fail("a number is too large or too small")
            self.position += 1
            return wrap(Fraction(value))
        if kind != "name":
            self.fail("expected a number, a name or '('")
        if is_function(value):
            self.position += 1
            if not self.take("("):
                self.fail(f"expected '(' after {value}")
            if value in ("log10", "log2"):
                return Expression("log", self.bracketed()) / Expression("log", wrap(int(value[3:])))
            call = Expression(_RECIPROCALS.get(value, value), self.bracketed())
            return combine("/", 1, call) if value in _RECIPROCALS else call
        if value not in self.names and value not in ("pi", "e"):
            self.unknown_name()
        self.position += 1
        if value.rstrip("'") == "y" and self.tokens[self.position].value == "(" and not self.bracket_holds("y"):
            if [token.value for token in self.tokens[self.position : self.position + 3]] != ["(", "x", ")"]:
                self.fail(f"write * between {self.shown(self.tokens[self.position - 1])} and a bracket")
            self.position += 3  # y(x) is y
        return wrap(value)
