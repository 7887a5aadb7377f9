"""The key `for_all`: the ranges of the parameters for which every claim of a file is made."""

from collections.abc import Sequence

from reference_solutions.expressions import Expression
from reference_solutions.parser import parse
from reference_solutions.vocabulary import Vocabulary

from ..support.errors import InputError
from ..symbolic.printing import decimal_text
from ..symbolic.signs import ANY
from .candidate import Candidate
from .inequalities import Inequality, domains_of, read_inequalities, texts_of_inequalities
from .names import formulas_in, names_used
from .relations import PARAMETER, names_of


def parameters_named(value: object, vocabulary: Vocabulary, parameters: Sequence[str]) -> list[str]:
    """The parameters that vary are those that `for_all` names. Any other keeps its value."""
    named = {vocabulary.defined_as(name) for name in names_used(formulas_in([value]))}
    return [name for name in parameters if name in named]


def read_conditions(value: object, vocabulary: Vocabulary, parameters: Sequence[str]) -> tuple[Inequality, ...]:
    """The vocabulary has a symbol for each parameter that varies. Raises ValueError."""
    conditions = read_inequalities(value, vocabulary, example=f"{(*parameters, 'mu')[0]} > 0", parse=_parse)
    for each in conditions:
        names = each.smaller.names | each.larger.names
        if not all(name.startswith(PARAMETER) for name in names):
            cause = "the claims are for every step already, and a bound on an unknown belongs under bounded"
            raise ValueError(f"{each.text} must be in parameters alone: {cause}")
        if not any(other.text == each.text and other.margin.names for other in conditions):
            advice = f"name some of {', '.join(parameters)}" if parameters else "give it a value under [parameters]"
            raise ValueError(f"{each.text} holds no parameter that varies. One varies if for_all names it: {advice}")
    if _is_empty(conditions):
        texts = texts_of_inequalities(_fewest_that_conflict(conditions))
        raise ValueError(f"the range is empty: no values obey {' and '.join(texts)}")
    return conditions


def _parse(text: str, vocabulary: Vocabulary) -> Expression:
    """The variables are read too, so that their refusal can say what to write instead."""
    return parse(text, ["x", "h", *vocabulary.symbols], vocabulary)


def _is_empty(conditions: Sequence[Inequality]) -> bool:
    """Whether that is proved."""
    return not domains_of(dict.fromkeys(sorted(names_of(each.margin for each in conditions)), ANY), conditions)


def _fewest_that_conflict(conditions: Sequence[Inequality]) -> Sequence[Inequality]:
    for each in tuple(conditions):
        if _is_empty(others := [other for other in conditions if other is not each]):
            conditions = others
    return conditions


def check_own_values(scheme: Candidate) -> None:
    """Raises InputError unless the values at which the scheme is run lie in the ranges."""
    if not (ranges := scheme.ranges):
        return
    for each in ranges.conditions:
        if not each.holds_at(ranges.values):
            held = {z.removeprefix(PARAMETER): value for z, value in ranges.values.items() if z in each.margin.names}
            values = ", ".join(f"{name} = {decimal_text(value)}" for name, value in held.items())
            cause = f"{each.text} leaves out {values}, at which the scheme is run"
            raise InputError(f"{scheme.path}: for_all: {cause}; change the range or the value")
