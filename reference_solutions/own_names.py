"""Reads the expressions of a problem file, in its own vocabulary."""

import difflib
import re
from collections.abc import Collection
from typing import NoReturn

from .expressions import FUNCTIONS, Expression, ExpressionError, wrap
from .parser import NAME, PRIMES, Reader, Token, is_function, tokens_of
from .vocabulary import CALLS, Definition, Vocabulary, called, choice, compared, function_named

_POWER = r"\s*(?:\^|\*\*)\s*\d|[²³⁴⁵]"
# dn/dt, d²y/dx² and d^2y/dx^2, also after a number.
LEIBNIZ = re.compile(
    rf"(?<![^\W\d])d(?P<order>{_POWER}|\d)?\s?(?P<of>{NAME})\s*/\s*d(?P<by>{NAME})(?P<again>{_POWER})?"
)
PRIMED = re.compile(rf"(?P<of>{NAME})(?:[{''.join(PRIMES)}]+|⁽.⁾)")
_COMPARISONS = {"≤": "<=", "≥": ">=", "≠": "!=", "=": "=="} | {sign: sign for sign in ("<", "<=", ">", ">=", "!=")}
_WORDS = {"and": "and", "&&": "and", "&": "and", "or": "or", "||": "or", "not": "not", "else": "else"}


def parse_own(text: str, names: Collection[str], vocabulary: Vocabulary) -> Expression:
    return parse_definition(text, names, vocabulary).expression


def parse_definition(text: str, names: Collection[str], vocabulary: Vocabulary) -> Definition:
    reader = _OwnReader(text, names, vocabulary)
    return Definition(_without_zero_divisor(reader.finish(reader.conditional())), frozenset(reader.variables))


def parse_own_equation(text: str, names: Collection[str], vocabulary: Vocabulary) -> tuple[Expression, Expression]:
    reader = _OwnReader(text, names, vocabulary)
    left = reader.sum()
    if not reader.take("="):
        reader.fail("expected an operator or '='")
    return _without_zero_divisor(left), _without_zero_divisor(reader.finish(reader.conditional(at_top=True)))


def _without_zero_divisor(expression: Expression) -> Expression:
    if any(part.head == "/" and part.arguments[1].head == 0 for part in expression.parts()):
        raise ExpressionError("division by zero")
    return expression


def order_and_variable(quotient: re.Match[str]) -> tuple[int, str]:
    """Of a match of LEIBNIZ. In d2y/dx2 the last digit is no part of the name."""
    order = int((quotient["order"] or "1")[-1].translate(str.maketrans("²³⁴⁵", "2345")))
    return order, quotient["by"].removesuffix(str(order)) if order > 1 and not quotient["again"] else quotient["by"]


def _with_primes(text: str, vocabulary: Vocabulary) -> str:
    """Each derivative keeps its columns."""

    def primed(match: re.Match[str]) -> str:
        order, by = order_and_variable(match)
        if (vocabulary.variables.get(match["of"]), vocabulary.variables.get(by)) != ("y", "x"):
            return match[0]
        power = (match["again"] or "") if order == 1 else ""
        return (match["of"] + "'" * order + power).ljust(len(match[0]))

    return LEIBNIZ.sub(primed, text)


def names_in(text: str) -> list[str]:
    """As they are typed, without primes."""
    return re.findall(NAME, re.sub(r"(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:[eE][-+−]?\d+)?", " ", text))


class _OwnReader(Reader):
    """It has two more kinds of token: "defined", and "unknown" for a built-in name that does not hold here."""

    def __init__(self, text: str, names: Collection[str], vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.variables: set[str] = set()
        super().__init__(text, names)

    def tokenised(self, text: str) -> list[Token]:
        return list(map(self._meant, tokens_of(_with_primes(text, self.vocabulary))))

    def _meant(self, token: Token) -> Token:
        bare, vocabulary = token.typed.rstrip("'"), self.vocabulary
        if token.kind == "name" and bare in vocabulary.variables:
            return token._replace(value=vocabulary.variables[bare] + token.typed[len(bare) :])
        if token.kind == "name" and token.typed in vocabulary.definitions:
            return token._replace(kind="defined", value=f"defined {token.typed}")
        recased = token.typed == "E" or (token.value in self.names and token.typed[:1].islower())
        if token.kind == "name" and (token.value.rstrip("'") in ("x", "y") or (recased and not vocabulary.loose)):
            return token._replace(kind="unknown", value=f"unknown {token.typed}")
        return token._replace(kind="sign", value=_WORDS[token.value]) if token.value in _WORDS else token

    def combined(self, sign: str, left: Expression, right: Expression) -> Expression:
        """A condition may yet drop a division by zero."""
        return Expression(sign, left, right) if (sign, right.head) == ("/", 0) else super().combined(sign, left, right)

    def starts_a_factor(self) -> bool:
        own = self.tokens[self.position].kind in ("defined", "unknown")
        return own or (super().starts_a_factor() and not self._at_infix_if())

    def _at_infix_if(self) -> bool:
        """Python's `if` is not followed by a bracket that holds commas."""
        if self.tokens[self.position].value != "if":
            return False
        depth = 0
        for token in self.tokens[self.position + 1 :]:
            depth += (token.value == "(") - (token.value == ")")
            if depth <= 0 or (depth, token.value) == (1, ","):
                return depth <= 0
        return False

    def inside(self) -> Expression:
        return self.conditional()

    def conditional(self, at_top: bool = False) -> Expression:
        """At the top of an equation, a value is no comparison."""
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
        if self.take("not"):
            return choice(self._comparison(), 0, 1)
        left, found = self.sum(), None
        while sign := self.take(*_COMPARISONS):
            link = compared(_COMPARISONS[sign], left, left := self.sum())
            found = link if found is None else choice(found, link, 0)
        return left if found is None else found

    def atom(self) -> Expression:
        token, after = self.tokens[self.position], [each.value for each in self.tokens[self.position + 1 :][:3]]
        if token.kind == "defined":
            return self._defined(token.typed, after[0] == "(")
        if token.kind == "name" and token.value in self.names:
            self.variables.add(token.value)
            if after == ["(", {"J": "x", "K": "y"}.get(token.value[0]), ")"]:  # J3(x) is J3
                self.position += 4
                return wrap(token.value)
        elif token.kind == "name" and (function := function_named(token.typed)) and after[0] == "(":
            self.position += 1
            return called(token.typed, function, self._arguments())
        elif token.kind == "unknown":
            self.unknown_name()
        return super().atom()

    def _arguments(self) -> list[Expression]:
        self.take("(")
        arguments = [self.conditional()]
        while self.take(","):
            arguments.append(self.conditional())
        if not self.take(")"):
            self.fail("expected an operator, ',' or ')'")
        return arguments

    def _defined(self, name: str, bracket: bool) -> Expression:
        meaning = self.vocabulary.definitions[name]
        if bracket and not meaning.arguments and (is_function(name) or function_named(name)):
            self.fail(f"{name} is a function and is defined here too: rename it, or write *")
        if not bracket and set(meaning.arguments) - {"x", "y"}:
            self.fail(f"{name} needs its argument(s)")
        arguments = self._replaced_by_a_call(name, meaning) if bracket else ()
        self.position += 1
        self.variables |= meaning.variables - set(arguments)
        if not arguments:
            return meaning.expression
        if len(given := self._arguments()) != len(arguments):
            raise ExpressionError(f"{name} takes {len(arguments)} argument(s), and has {len(given)}")
        return meaning.expression.substitute(dict(zip(arguments, given, strict=True)))

    def _replaced_by_a_call(self, name: str, meaning: Definition) -> tuple[str, ...]:
        """Nothing if the bracket after a name is a factor. Where it may be either, it is refused."""
        first, second = [*self.tokens[self.position + 2 :], self.tokens[-1], self.tokens[-1]][:2]
        single = second.value == ")" and (first.kind == "number" or first.value in ("x", "y"))
        if meaning.arguments or not (meaning.variables or single):
            return meaning.arguments
        if single and len(meaning.variables) == 1 and (first.kind == "number" or first.value in meaning.variables):
            return tuple(meaning.variables)
        if not meaning.variables:
            self.fail(f"{name} is a constant: write * before the bracket, or leave the bracket out")
        declared = ", ".join(map(self.vocabulary.own, sorted(meaning.variables)))
        self.fail(f"write * between {name} and a bracket; or for a call, define it as {name}({declared}) = ...")

    def unknown_name(self) -> NoReturn:
        name, vocabulary = self.tokens[self.position].typed, self.vocabulary
        if name.endswith("'") or "/" in name:
            self.fail(f"unknown derivative (one equation is solved, for {vocabulary.own('y')})")
        if not self.names and name in vocabulary.variables:
            self.fail("only numbers and parameters are allowed here")
        self.fail(f"unknown name ({self._advice(name)})")

    def _advice(self, name: str) -> str:
        vocabulary, x = self.vocabulary, self.vocabulary.own("x")
        own = [*vocabulary.definitions, *map(vocabulary.own, self.names), "π"]
        if products := [f"{a}*{name[len(a) :]}" for a in own if name.startswith(a) and name[len(a) :] in own]:
            return f"for a product write {products[0]}"
        known, call = [*own, *FUNCTIONS, *CALLS, "pi"], self.tokens[self.position + 1].value == "("
        close = [each for each in known if each.lower() == name.lower() and each != name]
        close = close or [each for each in difflib.get_close_matches(name, known, 1, 0.7) if each != name]
        advice = f"did you mean {close[0]}? Else define" if close else "define"
        advice += " it under [where], as " + (f'{name}({x}) = "..."' if call else f"{name} = 1.5")
        if [token.kind for token in self.tokens[: self.position]] == ["number"]:
            return advice + "; units are not read"
        if self.names and not close and not call and x in ("x", "t"):
            return advice + f"; if it is the independent variable, write d{vocabulary.own('y')}/d{name}"
        return advice
