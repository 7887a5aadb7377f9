"""The one reader of all text. It takes an expression as people type it, against a list of what is allowed.

The parser descends recursively. From the loosest to the tightest, with [] for an option and {} for a repetition:

    conditional = disjunction ["if" disjunction "else" conditional]
    disjunction = conjunction {"or" conjunction}
    conjunction = comparison {"and" comparison}
    comparison  = "not" comparison | sum {("<" | "<=" | ...) sum}
    sum         = product {("+" | "-") product}
    product     = signed {["*" | "/"] signed}
    signed      = ("+" | "-") signed | atom ["^" signed]
    atom        = number | name | call | "(" conditional ")"
"""

import difflib
import re
from collections.abc import Collection
from fractions import Fraction
from string import ascii_lowercase
from typing import NoReturn

from .expressions import FUNCTIONS, Expression, ExpressionError, combine, wrap
from .tokens import (
    LEIBNIZ,
    NAME,  # noqa: F401  This name is released under this path.
    PRIMES,  # noqa: F401  So is this name.
    RECIPROCALS,
    Token,
    is_function,
    order_and_variable,
    spelling,
    tokens_of,
)
from .vocabulary import (
    ANY_CASE,
    CALLS,
    UNKNOWNS,
    Definition,
    Vocabulary,
    choice,
    comparison,
    function_call,
    function_named,
)

MAX_CHARACTERS = 2000  # A longer text is refused.
MAX_NESTING = 40  # Brackets, signs and powers nest no deeper, so that the parser stays within the recursion limit.
# Where f is among the names, f(a, b) is this operator on the name itself, a and b. A method gives it its meaning.
CALL = "f()"
_ARGUMENT_OF = dict.fromkeys(("J3", "J4", "J5"), "x") | dict.fromkeys(("K3", "K4", "K5"), "y")
_COMPARISONS = {"≤": "<=", "≥": ">=", "≠": "!=", "=": "=="} | {sign: sign for sign in ("<", "<=", ">", ">=", "!=")}
_OF_VECTORS = ("cross", "dot", "norm", "grad", "curl")  # A call of one of these is refused with its own advice.
_WORDS = {"and": "and", "&&": "and", "&": "and", "or": "or", "||": "or", "not": "not", "else": "else"}


def parse(text: str, names: Collection[str] = (), vocabulary: Vocabulary = ANY_CASE) -> Expression:
    """One expression in the given variables. Raises ExpressionError.

    >>> print(parse("2x² + sin y", ["x", "y"]))
    ((2 * (x ^ 2)) + sin(y))
    """
    return Reader(text, names, vocabulary).expression()


def parse_equation(
    text: str, names: Collection[str], vocabulary: Vocabulary = ANY_CASE
) -> tuple[Expression, Expression]:
    """The left and right sides of an equation. Raises ExpressionError."""
    return Reader(text, names, vocabulary).equation()


def _with_primes(text: str, names: Collection[str], vocabulary: Vocabulary) -> str:
    """The text with primes in place of Leibniz's notation, padded so that every column stays where it was.

    If d2y is itself a name, then d2y/dx^2 is a quotient and stays.
    """

    def primed(match: re.Match[str]) -> str:
        order, by = order_and_variable(match)
        above = tokens_of(match[0])[0].typed
        named = above in names or vocabulary.defined_as(above)
        if named or vocabulary.variables.get(match["of"]) not in UNKNOWNS or vocabulary.variables.get(by) != "x":
            return match[0]
        power = (match["again"] or "") if order == 1 else ""
        return (match["of"] + "'" * order + power).ljust(len(match[0]))

    return LEIBNIZ.sub(primed, text)


class Reader:
    """The parser of one text. Each rule of the grammar is a method, which consumes tokens and returns an expression.

    There are two more kinds of token here: "defined" for a name that the file defines, and "unknown" for a built-in
    name that is not valid in this text.
    """

    def __init__(self, text: str, names: Collection[str], vocabulary: Vocabulary = ANY_CASE) -> None:
        if len(text) > MAX_CHARACTERS:
            raise ExpressionError(
                f"the expression has {len(text)} characters; the limit is {MAX_CHARACTERS}. Give names to its parts"
            )
        self.names, self.vocabulary, self.position, self.nesting = names, vocabulary, 0, 0
        self.variables: set[str] = set()
        self.spelt = {spelling(name): name for name in names}
        self.tokens = list(map(self._resolve, tokens_of(_with_primes(text, names, vocabulary))))

    def _resolve(self, token: Token) -> Token:
        """Give a name its meaning: a variable, or else a definition of the file, or else a built-in name."""
        bare, vocabulary = token.typed.rstrip("'"), self.vocabulary
        if bare in vocabulary.variables:
            return token._replace(value=vocabulary.variables[bare] + token.typed[len(bare) :])
        if defined := vocabulary.defined_as(token.typed):
            return token._replace(kind="defined", value=f"defined {defined}")
        name = self.spelt.get(token.value)
        recased = token.typed == "E" or (name and name[0] != token.typed[:1])
        if token.value.rstrip("'") in ("x", "y") or (recased and not vocabulary.loose):
            return token._replace(kind="unknown", value=f"unknown {token.typed}")
        if token.value in _WORDS and not name:
            return token._replace(kind="sign", value=_WORDS[token.value])
        return token._replace(value=name or token.value)

    def refuse_two_independents(self) -> None:
        """Where x and t both stand for the independent variable, a text that has both is a mistake."""
        if self.vocabulary.loose and {"x", "t"} <= {token.typed.lower() for token in self.tokens}:
            advice = "" if self.vocabulary is ANY_CASE else "; if one is a parameter, define it under [where]"
            raise ExpressionError(f"both x and t appear{advice}")

    def fail(self, cause: str) -> NoReturn:
        """Raise an ExpressionError that points at the current token."""
        _, value, column, typed = self.tokens[self.position]
        decimal = value == "," and self.tokens[self.position + 1][::2] == ("number", column + 1)
        hint = " (the decimal mark is a point)" if decimal else ""
        shown = f"at {typed or value!r}" if value else "the end"
        raise ExpressionError(f"{cause} at column {column}, {shown}{hint}")

    def take(self, *signs: str) -> str:
        """Consume and return the current token if it is one of these signs. Else return the empty string."""
        kind, value, *_ = self.tokens[self.position]
        if kind != "sign" or value not in signs:
            return ""
        self.position += 1
        return value

    def finish(self, expression: Expression) -> Expression:
        """The expression, once it is seen to be valid and to have used up the text."""
        if self.tokens[self.position].kind != "end":
            self.fail("expected an operator")
        return self.checked(expression)

    def checked(self, expression: Expression) -> Expression:
        """The expression, unless it divides by zero or is too deep. A scheme, whose names include x0, may be deep."""
        if any(part.head == "/" and part.arguments[1].head == 0 for part in expression.parts()):
            raise ExpressionError("division by zero")
        return expression if "x0" in self.names else expression.shallow()

    def expression(self) -> Expression:
        """The whole text."""
        self.refuse_two_independents()
        return self.finish(self.conditional(at_top=True))

    def equation(self) -> tuple[Expression, Expression]:
        """The two sides of the whole text."""
        self.refuse_two_independents()
        left = self.sum()
        if not self.take("="):
            self.fail("expected an operator or '='")
        return self.checked(left), self.finish(self.conditional(at_top=True))

    def definition(self) -> Definition:
        """The whole text, with the variables that it names."""
        return Definition(self.finish(self.conditional()), frozenset(self.variables))

    def conditional(self, at_top: bool = False) -> Expression:
        """With `at_top`, the value is a side of an equation, and so may not be a bare comparison."""
        value = self.sum() if at_top else self._disjunction()
        if not self._at_infix_if():
            return value
        self.position += 1
        condition = self._disjunction()
        if not self.take("else"):
            self.fail("expected 'else'")
        return choice(condition, value, self.conditional(at_top))

    def _disjunction(self) -> Expression:
        found = self._conjunction()
        while self.take("or"):
            found = choice(found, 1, choice(self._conjunction(), 1, 0))
        return found

    def _conjunction(self) -> Expression:
        found = self._comparison()
        while self.take("and"):
            found = choice(found, choice(self._comparison(), 1, 0), 0)
        return found

    def _comparison(self) -> Expression:
        """A chain such as a < b <= c holds if each of its links does."""
        if self.take("not"):
            return choice(self._comparison(), 0, 1)
        left, found = self.sum(), None
        while sign := self.take(*_COMPARISONS):
            link = comparison(_COMPARISONS[sign], left, left := self.sum())
            found = link if found is None else choice(found, link, 0)
        return left if found is None else found

    def _at_infix_if(self) -> bool:
        """Whether the current token is the `if` of `a if c else b`, and not that of the call `if(c, a, b)`."""
        if self.tokens[self.position].value != "if":
            return False
        depth = 0
        for token in self.tokens[self.position + 1 :]:
            depth += (token.value == "(") - (token.value == ")")
            if depth <= 0 or (depth, token.value) == (1, ","):
                return depth <= 0
        return False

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
            factor = self.signed()  # A division by zero is kept, since a condition may yet drop it.
            total = Expression(sign, total, factor) if (sign, factor.head) == ("/", 0) else combine(sign, total, factor)

    def starts_a_factor(self) -> bool:
        """Whether a factor follows without a sign, as in 2x, x y and 2(x + 1)."""
        kind, value, *_ = self.tokens[self.position]
        return value == "(" or (kind in ("name", "defined", "unknown") and not self._at_infix_if())

    def signed(self) -> Expression:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            self.fail(f"nesting deeper than the limit of {MAX_NESTING}")
        if sign := self.take("+", "-"):
            result = -self.signed() if sign == "-" else self.signed()
        else:
            first, result = self.tokens[self.position], self.atom()
            if self.take("^"):
                base, start = result, self.position + (self.tokens[self.position].value in ("+", "-"))
                result = base ** self.signed()
                bare = self.position == start + 1 and self.tokens[self.position].value != "("
                if base.head == "e" and first.kind != "defined" and bare and self.starts_a_factor():
                    self.fail("e^a b is ambiguous: write * or brackets")
        self.nesting -= 1
        return result

    def bracketed(self) -> Expression:
        """The expression after an opening bracket, with its closing bracket."""
        inside = self.conditional()
        if not self.take(")"):
            self.fail("expected an operator or ')'")
        return inside

    def atom(self) -> Expression:
        if self.take("("):
            return self.bracketed()
        kind, value, _, typed = self.tokens[self.position]
        if kind in ("sign", "end"):
            self.fail("expected a number, a name or '('")
        bracket = self.tokens[self.position + 1].value == "("
        if kind == "number":
            if len(value.lower().partition("e")[2].lstrip("+-0")) > 3:
                self.fail("a number is too large or too small")
            self.position += 1
            return wrap("~" + value if self.vocabulary.rounded and "." in value else Fraction(value))
        if kind == "defined":
            return self._defined(value.removeprefix("defined "), bracket)
        if is_function(value):
            return self._elementary(value)
        if value == "f" and value in self.names and bracket:
            self.position += 1
            self.variables.add(value)
            return Expression(CALL, wrap(CALL), *self._arguments())
        if value in self.names or value in ("pi", "e"):
            return self._name(value)
        if kind == "name" and bracket and (function := function_named(typed)):
            self.position += 1
            return function_call(typed, function, self._arguments())
        self.unknown_name()

    def _elementary(self, name: str) -> Expression:
        """A call of an elementary function. sin²(x) is a square, and an argument of one name needs no brackets."""
        self.position += 1
        power = wrap(1)
        if self.take("^"):
            power = self.signed() if self.tokens[self.position].value == "-" else self.atom()
            if not isinstance(power.head, Fraction) or power.head < 1:
                self.fail(f"this power of {name} is ambiguous: write the inverse function, or put the power last")
        if self.take("("):
            argument = self.bracketed()
        elif self.tokens[self.position].kind not in ("sign", "end"):
            argument = self.atom()
            following = self.tokens[self.position].value
            if following in ("^", "/") or (self.starts_a_factor() and not is_function(following)):
                self.fail(f"the argument of {name} is ambiguous: put it in brackets")
        else:
            self.fail(f"expected '(' after {name}")
        if name in ("log10", "log2"):
            return (Expression("log", argument) / Expression("log", wrap(int(name[3:])))) ** power
        call = Expression(RECIPROCALS.get(name, name), argument)
        return (1 / call if name in RECIPROCALS else call) ** power

    def _name(self, name: str) -> Expression:
        """A variable or a constant. y(x) is y, and J3(x) is J3. y(1 − y) is a product, and y(1 − x) is ambiguous."""
        typed, after = self.tokens[self.position].typed, [token.value for token in self.tokens[self.position + 1 :]]
        self.position += 1
        self.variables |= wrap(name).names
        unknown = name.rstrip("'") in UNKNOWNS
        if after[:3] == ["(", "x" if unknown else _ARGUMENT_OF.get(name), ")"]:
            self.position += 3
        elif unknown and after[0] == "(" and not (")" in after and {*UNKNOWNS} & {*after[: after.index(")")]}):
            self.fail(f"write * between {typed} and a bracket")
        return wrap(name)

    def _arguments(self) -> list[Expression]:
        self.take("(")
        arguments = [self.conditional()]
        while self.take(","):
            arguments.append(self.conditional())
        if not self.take(")"):
            self.fail("expected an operator, ',' or ')'")
        return arguments

    def _defined(self, name: str, bracket: bool) -> Expression:
        """A name that the file defines, or a call of it. `bracket` says whether a bracket follows the name."""
        meaning, bracket = self.vocabulary.definitions[name], bracket and not self.vocabulary.loose
        if bracket and not meaning.arguments and (is_function(name) or function_named(name)):
            self.fail(f"{name} is a function and is defined here too: rename it, or write *")
        if not bracket and set(meaning.arguments) - {"x", *UNKNOWNS}:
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
        """The variables for which the bracket after a defined name gives values. There are none if that bracket is a
        factor. A bracket that could be either is refused."""
        first, second = [*self.tokens[self.position + 2 :], self.tokens[-1], self.tokens[-1]][:2]
        single = second.value == ")" and (first.kind == "number" or first.value in ("x", *UNKNOWNS))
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
            solved = "the equations are for" if vocabulary.symbols[1:] else "one equation is solved, for"
            self.fail(f"unknown derivative ({solved} {', '.join(map(vocabulary.own, vocabulary.symbols))})")
        if name in vocabulary.variables and "x0" in self.names:
            self.fail(
                f"unknown name (it needs a node, as in {name}[n] for the old value and {name}[n+1] for the new; or "
                f"{name}0 and {name}1)"
            )
        if name in vocabulary.variables and vocabulary is not ANY_CASE:
            self.fail(
                f"only {', '.join([*map(vocabulary.own, self.names), 'numbers'])} and parameters are allowed here"
            )
        self.fail(f"unknown name ({self.advice(name)})")

    def sample_parameter(self, name: str) -> str:
        return f"{name} = 1.5"

    def sample_argument(self) -> str:
        return self.vocabulary.own("x")

    def _sample_function(self, name: str) -> str:
        """A definition with as many arguments as the call at the current token has."""
        depth, count = 0, 1
        for token in self.tokens[self.position + 1 :]:
            if not (depth := depth + (token.value == "(") - (token.value == ")")):
                break
            count += (depth, token.value) == (1, ",")
        arguments = ", ".join(ascii_lowercase[:count]) if count > 1 else self.sample_argument()
        return f'{name}({arguments}) = "..."'

    def advice(self, name: str) -> str:
        """What the author may have meant by an unknown name."""
        vocabulary, x = self.vocabulary, self.vocabulary.own("x")
        own = [*vocabulary.definitions, *map(vocabulary.own, self.names), "π"]
        if products := [f"{a}*{name[len(a) :]}" for a in own if name.startswith(a) and name[len(a) :] in own]:
            return f"for a product write {products[0]}"
        known, call = [*own, *FUNCTIONS, *CALLS, "pi"], self.tokens[self.position + 1].value == "("
        close = [each for each in known if each.lower() == name.lower() and each != name]
        close = close or [each for each in difflib.get_close_matches(name, known, 1, 0.7) if each != name]
        if vocabulary is ANY_CASE:  # The text comes from no file.
            allowed = f"the variables are {', '.join(self.names)}" if self.names else "only numbers are allowed here"
            return f"did you mean {close[0]}?" if close else allowed
        if call and name.lower() in _OF_VECTORS:
            return "vectors are not read: make each component an unknown, and write them out, as in vy*Bz - vz*By"
        advice = f"did you mean {close[0]}? Else define" if close else "define"
        advice += " it under [where], as " + (self._sample_function(name) if call else self.sample_parameter(name))
        if [token.kind for token in self.tokens[: self.position]] == ["number"]:
            return advice + "; units are not read"
        if vocabulary.symbols[1:] and not call and "x0" not in self.names:
            return advice + "; if it is an unknown, give it an equation"
        if "y'" in self.names and not close and not call and x in ("x", "t"):
            return advice + f"; if it is the independent variable, write d{vocabulary.own('y')}/d{name}"
        return advice
