"""Reads the expressions of a problem file, in its own vocabulary."""

import difflib
import re
from collections.abc import Collection
from typing import NoReturn

from .expressions import FUNCTIONS, Expression, wrap
from .parser import NAME, PRIMES, Reader, Token, is_function, tokens_of
from .samples import Samples
from .vocabulary import CALLS, Vocabulary, called, choice, compared, function_named

_POWER = r"\s*(?:\^|\*\*)\s*\d|[²³⁴⁵]"
# dn/dt, d²y/dx² and d^2y/dx^2.
LEIBNIZ = re.compile(rf"(?<!\w)d(?P<order>{_POWER}|\d)?\s?(?P<of>{NAME})\s*/\s*d(?P<by>{NAME})(?P<again>{_POWER})?")
PRIMED = re.compile(rf"(?P<of>{NAME})(?:[{''.join(PRIMES)}]+|⁽.⁾)")
_COMPARISONS = {"≤": "<=", "≥": ">=", "≠": "!=", "=": "=="} | {sign: sign for sign in ("<", "<=", ">", ">=", "!=")}
_WORDS = {"and": "and", "&&": "and", "&": "and", "or": "or", "||": "or", "|": "or", "not": "not", "else": "else"}


def parse_own(text: str, names: Collection[str], vocabulary: Vocabulary) -> Expression:
    reader = _OwnReader(text, names, vocabulary)
    return reader.finish(reader.conditional())


def parse_own_equation(text: str, names: Collection[str], vocabulary: Vocabulary) -> tuple[Expression, Expression]:
    reader = _OwnReader(text, names, vocabulary)
    left = reader.sum()
    if not reader.take("="):
        reader.fail("expected an operator or '='")
    return left, reader.finish(reader.conditional(at_top=True))


def _with_primes(text: str, vocabulary: Vocabulary) -> str:
    """Each derivative keeps its columns."""

    def primed(match: re.Match[str]) -> str:
        order, by = int((match["order"] or "1")[-1].translate(str.maketrans("²³⁴⁵", "2345"))), match["by"]
        by = by.removesuffix(str(order)) if order > 1 and not match["again"] else by
        if (vocabulary.variables.get(match["of"]), vocabulary.variables.get(by)) != ("y", "x"):
            return match[0]
        power = match["again"] or "" if order == 1 else ""
        return (match["of"] + "'" * order + power).ljust(len(match[0]))

    return LEIBNIZ.sub(primed, text)


class _OwnReader(Reader):
    def __init__(self, text: str, names: Collection[str], vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        super().__init__(text, names)

    def tokenised(self, text: str) -> list[Token]:
        return list(map(self._meant, tokens_of(_with_primes(text, self.vocabulary))))

    def _meant(self, token: Token) -> Token:
        bare = token.typed.rstrip("'")
        if token.kind == "name" and token.typed in self.vocabulary.definitions:
            return token._replace(value=token.typed, kind="defined")
        if token.kind == "name" and bare in self.vocabulary.variables:
            return token._replace(value=self.vocabulary.variables[bare] + token.typed[len(bare) :])
        if token.kind == "name" and token.value.rstrip("'") in ("x", "y"):  # not a variable of this file
            return token._replace(value=f" {token.typed}")
        return token._replace(kind="sign", value=_WORDS[token.value]) if token.value in _WORDS else token

    def shown(self, token: Token) -> str:
        return token.typed or token.value

    def starts_a_factor(self) -> bool:
        token = self.tokens[self.position]
        return (super().starts_a_factor() or token.kind == "defined") and not self._at_infix_if()

    def _at_infix_if(self) -> bool:
        """After a value, `if` is Python's when an `else` follows."""
        return self.tokens[self.position].value == "if" and any(t.value == "else" for t in self.tokens[self.position :])

    def inside(self) -> Expression:
        return self.conditional()

    def conditional(self, at_top: bool = False) -> Expression:
        value = self.sum() if at_top else self._either()
        if not self._at_infix_if():
            return value
        self.position += 1
        condition = self._either()
        if not self.take("else"):
            self.fail("expected 'else'")
        return choice(condition, value, self.conditional(at_top))

    def _either(self) -> Expression:
        found = self._both()
        while self.take("or"):
            found = choice(found, 1, choice(self._both(), 1, 0))
        return found

    def _both(self) -> Expression:
        found = self._comparison()
        while self.take("and"):
            found = choice(found, choice(self._comparison(), 1, 0), 0)
        return found

    def _comparison(self) -> Expression:
        """a < b <= c is a chain."""
        negations = 0
        while self.take("not"):
            negations += 1
        left, found = self.sum(), None
        while sign := self.take(*_COMPARISONS):
            link = compared(_COMPARISONS[sign], left, left := self.sum())
            found = link if found is None else choice(found, link, 0)
        found = left if found is None else found
        return choice(found, 1 - negations % 2, negations % 2) if negations else found

    def atom(self) -> Expression:
        token = self.tokens[self.position]
        bracket = token.kind != "end" and self.tokens[self.position + 1].value == "("
        if token.kind == "defined":
            return self._defined(token, bracket)
        if token.kind == "name" and token.value not in self.names and (function := function_named(token.value)):
            if not bracket:
                self.unknown_name()
            self.position += 2
            arguments = [self.conditional()]
            while self.take(","):
                arguments.append(self.conditional())
            if not self.take(")"):
                self.fail("expected an operator, ',' or ')'")
            return called(token.typed, function, arguments)
        if token.value in self.names and token.value[0] == "J" and self._at_left_side_of_x():
            self.position += 4  # J3(s) is J3
            return wrap(token.value)
        return super().atom()

    def _at_left_side_of_x(self) -> bool:
        return self.position == 0 and [each.value for each in self.tokens[1:5]] == ["(", "x", ")", "="]

    def _defined(self, token: Token, bracket: bool) -> Expression:
        meaning, name = self.vocabulary.definitions[token.typed], token.typed
        if bracket and (is_function(name) or function_named(name)):
            self.fail(f"{name} is a function and is defined here too: rename it, or write *")
        self.position += 1
        if isinstance(meaning, Samples):
            return Expression(meaning, self.bracketed() if self.take("(") else wrap("x"))
        if not bracket:
            return meaning
        following = [each.value for each in self.tokens[self.position + 1 : self.position + 3]]
        if following == ["x", ")"] and "x" not in meaning.names:
            self.fail(f"{name} is a constant: write * before the bracket, or leave the bracket out")
        if "x" not in meaning.names or self.bracket_holds("y"):
            return meaning
        start, _ = self.position, self.take("(")
        if (argument := self.bracketed()).names and argument.head != "x":
            self.position = start
            self.fail(f"write * between {name} and a bracket")
        return meaning.substitute({"x": argument})

    def unknown_name(self) -> NoReturn:
        name, vocabulary = self.tokens[self.position].typed, self.vocabulary
        known = [*vocabulary.definitions, *map(vocabulary.own, self.names), *FUNCTIONS, *CALLS, "pi"]
        close = [each for each in known if each.lower() == name.lower()] or difflib.get_close_matches(
            name, known, 1, 0.7
        )
        if name.endswith("'"):
            self.fail(f"unknown derivative (one equation is solved, for {vocabulary.own('y')})")
        if not self.names and name in vocabulary.variables:
            self.fail("only numbers and parameters are allowed here")
        advice = f"did you mean {close[0]}? Else define" if close and close[0] != name else "define"
        advice += f" it under [where], as {name} = 1.5"
        if self.names and not close and vocabulary.own("x") in ("x", "t"):
            advice += f"; if it is the independent variable, write d{vocabulary.own('y')}/d{name}"
        self.fail(f"unknown name ({advice})")


def names_in(text: str) -> list[str]:
    """As they are typed, without primes."""
    return re.findall(NAME, re.sub(r"(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:[eE][-+−]?\d+)?", " ", text))
