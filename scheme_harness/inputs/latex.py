"""The LaTeX that people paste, as plain text. Braces stay: the reader takes them for brackets."""

import re
import unicodedata
from collections.abc import Collection

from reference_solutions.expressions import ExpressionError
from reference_solutions.tokens import NAME, is_function
from reference_solutions.vocabulary import function_named

# Unicode spells lambda without its b.
GREEK = {
    unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda"): letter
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
GREEK |= {name.capitalize(): letter.upper() for name, letter in GREEK.items()}
_SIGNS = {"cdot": "*", "times": "*", "ast": "*", "div": "/", "partial": "∂", "prime": "'", "le": "<=", "leq": "<="}
_SIGNS |= {
    "ge": ">=",
    "geq": ">=",
    "ne": "!=",
    "neq": "!=",
    "lt": "<",
    "gt": ">",
    "lvert": "|",
    "rvert": "|",
    "vert": "|",
}
_SIZES = {size + side for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r")}
_SILENT = {"left", "right", "quad", "qquad", "displaystyle", "nonumber", "notag", *_SIZES}
_FONTS, _FRACTIONS = ("mathrm", "operatorname", "text", "mathit", "mathbf"), ("frac", "dfrac", "tfrac")
_DOTS = {"dot": "'", "ddot": "''", "dddot": "'''"}
_COMMAND = re.compile(r"\\([A-Za-z]+|.?)")
# What surrounds a displayed equation, and the punctuation at its end.
_DISPLAY = re.compile(r"\\(?:begin|end|label|tag)\{[^{}]*\}|\\[][()\\]|\$|&(?=\s*=)|(?<==)\s*&")
_PUNCTUATION = re.compile(r"(?:\\quad|\\[,;]|[\s,.])+$")
# These four are looked for in the plain text.
_RAISED_PRIMES = re.compile(r"\s*\^\s*(?:\{((?:\s*')+)\s*\}|('))")
_SIMPLE_SUBSCRIPT = re.compile(r"_\s*\{\s*(\w+)\s*\}")
_PRIMES_BEFORE_SUBSCRIPT = re.compile(r"('+)(_\w+)")
_QUOTIENT = re.compile(
    rf"\(\(\s*d\s*(?:\^\s*\{{?(\d)\}}?)?\s*({NAME})\s*\)/\(\s*d\s*({NAME})\s*(?:\^\s*\{{?\1\}}?)?\s*\)\)"
)


def is_command(word: str) -> bool:
    known = (GREEK, _SIGNS, _SILENT, _FONTS, _FRACTIONS, _DOTS)
    return is_function(word) or any(word.removeprefix("var") in each for each in known)


def from_latex(text: str, names: Collection[str]) -> str:
    """`names` are those that the file spells without LaTeX: they say whether \\phi is phi or φ."""
    if not re.search(r"[\\{$]", text):
        return text
    text = _DISPLAY.sub(" ", text).strip()
    text = _plain(_PUNCTUATION.sub("", text) if "\\" in text else text, names)
    text = _RAISED_PRIMES.sub(lambda match: (match[1] or match[2]).replace(" ", ""), text)
    text = _QUOTIENT.sub(_quotient, _SIMPLE_SUBSCRIPT.sub(r"_\1 ", re.sub(r"\s+(?=[_'])", "", text)))
    text = _PRIMES_BEFORE_SUBSCRIPT.sub(r"\2\1", text)
    if text.count("|") == 2 and "||" not in text:
        text = text.replace("|", " abs(", 1).replace("|", ")")
    return re.sub(r" +(?=[ ()])", "", text).strip()


def _quotient(match: re.Match[str]) -> str:
    power = f"^{match[1]}" if match[1] else ""
    return f" d{power}{match[2]}/d{match[3]}{power} "


def _plain(text: str, names: Collection[str]) -> str:
    done = ""
    while command := _COMMAND.search(text):
        done += text[: command.start()]
        # After a name, the brackets of a fraction would be taken for those of a call.
        last_name = re.search(r"([A-Za-z]+)\s*(\^\s*\S+\s*)?$", done)
        after_a_factor = re.search(r"[\w)}]\s*$", done) and not (last_name and is_function(last_name[1]))
        meaning, text = _command(command[1], text[command.end() :], names)
        if re.search(r"(?<![\w^])\d+\s*$", done) and re.fullmatch(r"\(\(\d+\)/\(\d+\)\)", meaning):
            raise ExpressionError("a whole number before a fraction is ambiguous: write + or \\cdot")
        done += "*" * bool(command[1] in _FRACTIONS and after_a_factor) + meaning
    return done + text


def _command(word: str, text: str, names: Collection[str]) -> tuple[str, str]:
    """What it means, and what is left of the text after it."""
    if word in _FRACTIONS:
        above, text = _argument(word, text)
        below, text = _argument(word, text)
        return f"(({_plain(above, names)})/({_plain(below, names)}))", text
    if word == "sqrt" and (degree := re.match(r"\s*\[([^]]*)\]", text)):
        inside, text = _argument(word, text[degree.end() :])
        return f"(({_plain(inside, names)})^(1/({_plain(degree[1], names)})))", text
    if word in ("sqrt", *_FONTS, *_DOTS):
        inside, text = _argument(word, text)
        inside = _plain(inside, names).strip()
        return f" sqrt{{{inside}}}" if word == "sqrt" else f" {inside}{_DOTS.get(word, ' ')}", text
    if word in ("left", "right") and text.lstrip()[:1] == "|":
        return " abs(" if word == "left" else ")", text.lstrip()[1:]
    step = (
        word in ("Delta", "delta") and not {word, GREEK[word]} & {*names} and re.match(r"\s*([a-z])(?![A-Za-z])", text)
    )
    return (f" {GREEK[word]}{step[1]}", text[step.end() :]) if step else (_word(word, names, text), text)


def _word(word: str, names: Collection[str], following: str) -> str:
    if word in _SILENT or word in (",", ";", ":", "!", " "):
        return " "
    if word in ("{", "}") or word in _SIGNS:
        return _SIGNS.get(word, word)
    if letter := GREEK.get(word.removeprefix("var")):
        spelt = [
            each
            for each in (word, word.removeprefix("var"))
            if each in names or any(name.startswith(each + "_") for name in names)
        ]
        if spelt and letter in names:
            raise ExpressionError(f"\\{word} is ambiguous: the file has both {spelt[0]} and {letter}")
        return f" {spelt[0] if spelt else letter}" + " " * following[:1].isalpha()
    if is_function(word) or function_named(word):
        return f" {word} "
    raise ExpressionError(f"the LaTeX command \\{word} is not read")


def _argument(word: str, text: str) -> tuple[str, str]:
    """A group in braces, a command or one character; and the rest."""
    text, depth = text.lstrip(), 0
    if command := _COMMAND.match(text):
        return command[0], text[command.end() :]
    for k, sign in enumerate(text):
        depth += (sign == "{") - (sign == "}")
        if depth == 0:
            return text[1:k] if k else sign, text[k + 1 :]
    raise ExpressionError(f"\\{word} lacks an argument, or its closing brace")
