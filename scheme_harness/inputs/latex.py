"""Converts the LaTeX that people paste to plain text. Braces stay, since the parser takes them for brackets."""

import re
import unicodedata
from collections.abc import Collection

from reference_solutions.expressions import ExpressionError
from reference_solutions.tokens import NAME, is_function
from reference_solutions.vocabulary import function_named

# The Greek letter of each command. Unicode spells lambda without its b.
GREEK = {
    unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda"): letter
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
GREEK |= {name.capitalize(): letter.upper() for name, letter in GREEK.items()}
_OPERATORS = {
    **{"cdot": "*", "times": "*", "ast": "*", "div": "/", "partial": "∂", "prime": "'"},
    **{"le": "<=", "leq": "<=", "ge": ">=", "geq": ">=", "ne": "!=", "neq": "!=", "lt": "<", "gt": ">"},
    **{"lvert": "|", "rvert": "|", "vert": "|"},
}
# These commands only change the layout.
_LAYOUT = {
    *("left", "right", "quad", "qquad", "displaystyle", "nonumber", "notag"),
    *(size + side for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r")),
}
_FONTS = ("mathrm", "operatorname", "text", "mathit", "mathbf")
_ACCENTS = {"tilde": "tilde", "widetilde": "tilde", "bar": "bar", "overline": "bar", "hat": "hat", "widehat": "hat"}
_FRACTIONS = ("frac", "dfrac", "tfrac")
_DOTS = {"dot": "'", "ddot": "''", "dddot": "'''"}
_COMMAND = re.compile(r"\\([A-Za-z]+|.?)")
# This markup surrounds and aligns a displayed equation.
_DISPLAY = re.compile(r"\\(?:begin|end|label|tag)\{[^{}]*\}|\\[][()\\]|\$|&(?=\s*=)|(?<==)\s*&")
_FINAL_PUNCTUATION = re.compile(r"(?:\\quad|\\[,;]|[\s,.])+$")
_RAISED_PRIMES = re.compile(r"\s*\^\s*(?:\{((?:\s*')+)\s*\}|('))")
_SIMPLE_SUBSCRIPT = re.compile(r"_\s*\{\s*(\w+)\s*\}")
_PRIMES_BEFORE_SUBSCRIPT = re.compile(r"('+)(_\w+)")
# \frac{d^2y}{dx^2} has this form once its commands are replaced.
_DERIVATIVE = re.compile(
    rf"\(\(\s*d\s*(?:\^\s*\{{?(\d)\}}?)?\s*({NAME})\s*\)/\(\s*d\s*({NAME})\s*(?:\^\s*\{{?\1\}}?)?\s*\)\)"
)


def is_command(word: str) -> bool:
    known = (GREEK, _OPERATORS, _LAYOUT, _FONTS, _FRACTIONS, _DOTS, _ACCENTS, ("begin", "tag"))
    return is_function(word) or any(word.removeprefix("var") in each for each in known)


def from_latex(text: str, names: Collection[str]) -> str:
    r"""The text without LaTeX. `names` are those that the file spells plainly, and decide whether \phi is phi or φ.

    >>> from_latex(r"\frac{d^2y}{dt^2} = -\omega^2 y", ["omega"])
    'd^2y/dt^2 = - omega^2 y'
    """
    if not re.search(r"[\\{$]", text):
        return text
    text = _DISPLAY.sub(" ", text).strip()
    text = _replace_commands(_FINAL_PUNCTUATION.sub("", text) if "\\" in text else text, names)
    text = _RAISED_PRIMES.sub(lambda match: (match[1] or match[2]).replace(" ", ""), text)
    text = _DERIVATIVE.sub(_leibniz_notation, _SIMPLE_SUBSCRIPT.sub(r"_\1 ", re.sub(r"\s+(?=[_'])", "", text)))
    text = _PRIMES_BEFORE_SUBSCRIPT.sub(r"\2\1", text)
    if text.count("|") == 2 and "||" not in text:
        text = text.replace("|", " abs(", 1).replace("|", ")")
    return re.sub(r" +(?=[ ()])", "", text).strip()


def _leibniz_notation(match: re.Match[str]) -> str:
    power = f"^{match[1]}" if match[1] else ""
    return f" d{power}{match[2]}/d{match[3]}{power} "


def _replace_commands(text: str, names: Collection[str]) -> str:
    done = ""
    while command := _COMMAND.search(text):
        done += text[: command.start()]
        # After a name, the brackets of a fraction would be taken for those of a call.
        last_name = re.search(r"([A-Za-z]+)\s*(\^\s*\S+\s*)?$", done)
        follows_a_factor = re.search(r"[\w)}]\s*$", done) and not (last_name and is_function(last_name[1]))
        replacement, text = _read_command(command[1], text[command.end() :], names)
        if re.search(r"(?<![\w^])\d+\s*$", done) and re.fullmatch(r"\(\(\d+\)/\(\d+\)\)", replacement):
            raise ExpressionError("a whole number before a fraction is ambiguous: write + or \\cdot")
        done += ("*" if command[1] in _FRACTIONS and follows_a_factor else "") + replacement
    return done + text


def _read_command(command: str, text: str, names: Collection[str]) -> tuple[str, str]:
    """The plain text of a command with its arguments, and the text that is left after them."""
    if command in _FRACTIONS:
        numerator, text = _read_argument(command, text, names)
        denominator, text = _read_argument(command, text, names)
        return f"(({numerator})/({denominator}))", text
    if command == "sqrt" and (degree := re.match(r"\s*\[([^]]*)\]", text)):
        radicand, text = _read_argument(command, text[degree.end() :], names)
        return f"(({radicand})^(1/({_replace_commands(degree[1], names)})))", text
    if command in ("sqrt", *_FONTS, *_DOTS):
        inner, text = _read_argument(command, text, names)
        return f" sqrt{{{inner.strip()}}}" if command == "sqrt" else f" {inner.strip()}{_DOTS.get(command, ' ')}", text
    if command in _ACCENTS:  # The name of ỹ is y_tilde.
        inner, text = _read_argument(command, text, names)
        return f" {inner.strip()}_{_ACCENTS[command]}" + (" " if text[:1].isalnum() else ""), text
    if command in ("left", "right") and text.lstrip()[:1] == "|":
        return " abs(" if command == "left" else ")", text.lstrip()[1:]
    is_increment = command in ("Delta", "delta") and not {command, GREEK[command]} & {*names}
    if is_increment and (variable := re.match(r"\s*([a-z])(?![A-Za-z])", text)):
        return f" {GREEK[command]}{variable[1]}", text[variable.end() :]
    return _symbol(command, names, text), text


def _symbol(command: str, names: Collection[str], following: str) -> str:
    """The plain text of a command that takes no argument."""
    if command in _LAYOUT or command in (",", ";", ":", "!", " "):
        return " "
    if command in ("{", "}") or command in _OPERATORS:
        return _OPERATORS.get(command, command)
    if letter := GREEK.get(command.removeprefix("var")):
        stems = {name.partition("_")[0] for name in names}
        spelt_out = next((each for each in (command, command.removeprefix("var")) if each in stems), None)
        if spelt_out and letter in names:
            raise ExpressionError(f"\\{command} is ambiguous: the file has both {spelt_out} and {letter}")
        return f" {spelt_out or letter}" + (" " if following[:1].isalpha() else "")
    if is_function(command) or function_named(command):
        return f" {command} "
    raise ExpressionError(f"the LaTeX command \\{command} is not read: write that part in plain text")


def _read_argument(command: str, text: str, names: Collection[str]) -> tuple[str, str]:
    """The plain text of a group in braces, a command or one character; and the text that is left after it."""
    text, depth = text.lstrip(), 0
    if inner := _COMMAND.match(text):
        return _replace_commands(inner[0], names), text[inner.end() :]
    for k, character in enumerate(text):
        depth += (character == "{") - (character == "}")
        if depth == 0:
            return _replace_commands(text[1:k] if k else character, names), text[k + 1 :]
    raise ExpressionError(f"\\{command} lacks an argument, or its closing brace")
