"""Text as tokens, with every spelling reduced to one."""

import re
from functools import lru_cache
from typing import NamedTuple

from .expressions import FUNCTIONS

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_SIGNS = {
    **{"**": "^", "==": "=", "÷": "/"},
    **dict.fromkeys("[{", "("),
    **dict.fromkeys("]}", ")"),
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("·×⋅∗", "*"),
}
# The order of the derivative that each kind of prime stands for.
PRIMES = dict.fromkeys("'′’‘´`ʹ", 1) | dict.fromkeys('"″”“', 2) | {"‴": 3, "⁗": 4}
_ALIASES = {
    **{"ln": "log", "t": "x", "π": "pi", "tg": "tan", "artanh": "atanh", "arsinh": "asinh", "arcosh": "acosh"},
    **{"arc" + name[1:]: name for name in FUNCTIONS if name[0] == "a" and name != "abs"},
}
RECIPROCALS = {"cot": "tan", "sec": "cos", "csc": "sin", "coth": "tanh", "sech": "cosh", "csch": "sinh"}
_FRACTIONS = {"½": "1/2", "⅓": "1/3", "⅔": "2/3", "¼": "1/4", "¾": "3/4", "⅙": "1/6"}
# Raised digits, the raised h and the modifier prime are letters to Python, and signs here.
_SIGNS_THAT_ARE_LETTERS = "⁰¹²³⁴⁵⁶⁷⁸⁹ʰʹ" + "".join(_FRACTIONS)
# A name may have letters of any alphabet.
NAME = rf"[^\W\d_₀-₉{_SIGNS_THAT_ARE_LETTERS}][^\Wπ{_SIGNS_THAT_ARE_LETTERS}]*"
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?"
_TOKEN = re.compile(
    rf"(?P<number>{NUMBER})"
    r"|(?P<leibniz>dy\s*/\s*d[xt]\b)"
    rf"|(?P<name>{NAME})(?:(?P<primes>[{''.join(PRIMES)}]+)|⁽(?P<order>[¹²³⁴⁵⁶⁷⁸⁹])⁾)?"
    r"|(?P<power>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)|(?P<sign>\*\*|[=<>!]=|&&|\|\||\S)"
)
_POWER = r"\s*(?:\^|\*\*)\s*\d|[²³⁴⁵]"
# A derivative such as dn/dt, d²y/dx² or d^2y/dx^2, also after a number.
LEIBNIZ = re.compile(
    rf"(?<![^\W\d])d(?P<order>{_POWER}|\d)?\s?(?P<of>{NAME})\s*/\s*d(?P<by>{NAME})(?P<again>{_POWER})?"
)
PRIMED = re.compile(rf"(?P<of>{NAME})(?:[{''.join(PRIMES)}]+|⁽.⁾)")


class Token(NamedTuple):
    kind: str
    """One of "number", "name", "sign" and "end"."""
    value: str
    """The token in its standard spelling."""
    column: int
    typed: str = ""
    """A name as it was typed, but for its primes."""


@lru_cache(maxsize=1024)
def spelling(name: str) -> str:
    """The standard spelling of a name: in lower case, unless the name looks like an invariant such as K3 or H5."""
    name = name.lower().translate(str.maketrans("₃₄₅", "345"))
    return name.upper().replace("_", "") if re.fullmatch(r"[jkh]_?\d", name) else name


def is_function(name: str) -> bool:
    """Whether the name is that of an elementary function."""
    return _ALIASES.get(name, name) in (*FUNCTIONS, *RECIPROCALS, "log10", "log2")


def tokens_of(text: str) -> list[Token]:
    """The tokens of the text, and last one of the kind "end".

    >>> [token.value for token in tokens_of("2·ln(t)² − y″")]
    ['2', '*', 'log', '(', 'x', ')', '^', '2', '-', "y''", '']
    """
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
        elif (fraction := _FRACTIONS.get(match["sign"])) and not (tokens and tokens[-1].kind == "number"):  # Not in 1½.
            tokens += [Token("number" if part.isdigit() else "sign", part, column) for part in f"({fraction})"]
        elif match["sign"] == "ʰ":
            tokens += [Token("sign", "^", column), Token("name", "h", column, "h")]
        elif match["power"]:
            tokens += [Token("sign", "^", column), Token("number", match["power"].translate(_SUPERSCRIPTS), column)]
        else:
            tokens.append(Token("sign", _SIGNS.get(match["sign"], match["sign"]), column))
    return [*tokens, Token("end", "", len(text) + 1)]


def order_and_variable(quotient: re.Match[str]) -> tuple[int, str]:
    """The order and the independent variable of a match of LEIBNIZ. In d2y/dx2, that variable is x and not x2."""
    order = int((quotient["order"] or "1")[-1].translate(str.maketrans("²³⁴⁵", "2345")))
    return order, quotient["by"].removesuffix(str(order)) if order > 1 and not quotient["again"] else quotient["by"]


def names_in(text: str) -> list[str]:
    """The names in the text as they are typed, without their primes."""
    return re.findall(NAME, re.sub(r"(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:[eE][-+−]?\d+)?", " ", text))
