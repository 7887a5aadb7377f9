"""What a property is. Added properties also import the subject of their question from here."""

# ruff: noqa: F401

from collections.abc import Callable, Iterable
from typing import NamedTuple

from reference_solutions.vocabulary import Vocabulary

from ..analysis.subject import TAYLOR_STEPS as PIECES
from ..analysis.subject import TAYLOR_STEPS_OF_FUNCTION as PIECES_OF_FUNCTION
from ..analysis.subject import Subject, once, reference_of, same_equation
from .records import Answer


class Property(NamedTuple):
    """One question about a scheme."""

    by_equations: Callable[[Subject], Iterable[Answer]] | None = None
    """Answers it for a scheme file."""
    by_marches: Callable[[Subject], Iterable[Answer]] | None = None
    """Answers it for any other scheme, and for a file if there is no `by_equations`."""
    key: str = ""
    """The key with which a scheme claims the property."""
    read_claim: Callable[[object, Vocabulary], object] = lambda value, _: value
    """Takes the key's value and the file's names. Raises ValueError."""
    is_claim: bool = True
    """If not, the key only tells the property something, and needs no verdict."""
    uses_names: bool = False
    """Whether its text has the author's names, from `wording.Names`. If not, x, y and h in it are replaced by those."""
