"""Names with an index or a mark, such as v[n+1/2] or y^*, which authors give to intermediate values."""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from reference_solutions.tokens import NAME, PRIMES

from .typesetting import symbol

_PRIMES = f"[{''.join(PRIMES)}]*"
_STEP = r"\*?(?:h|[dΔ]t|τ)\*?"
_SHIFT = r"(?:[\d\s./*½α-ωh]|[dΔ]t|\(\(\s*\w+\s*\)/\(\d+\)\))+"  # It is the 1/2 of n + 1/2, or the h/2 of t + h/2.
_INDEX = rf"[_^]?(?:[\[{{]\s*[a-z]|\(\s*[ntxijk])\s*(?:[-+]{_SHIFT})?[\]}})]|[_^][nkij]|_[-+]|_\{{[-+]+\}}"
_MARK = r"\^\s*(?:\*|\{\s*\*+\s*\}|\{?\(\s*\w\s*\)\}?)|⁽\d⁾|\[\d+\]|\(\d+\)|_\{[\d\s,/.]+\}"
_POWER = r"\^\s*(?:\{\s*\[?\w+\]?\s*\}|\w(?!\w))"  # It is part of a label only where a line defines that label.
LABEL = re.compile(
    rf"(?<![^\W\d])(?P<stem>{NAME}?)(?P<primes>{_PRIMES})(?P<mark>{_MARK})?(?P<index>{_INDEX})?"
    rf"(?P<late_mark>{_MARK})?(?P<late_primes>{_PRIMES})(?P<power>{_POWER})?(?:(?<=\W)|(?<=⁾)|(?!\w))"
)


class Label(NamedTuple):
    """A name in parts. Spellings of one name, such as v[n+1/2] and v_{n+0.5}, have equal parts."""

    stem: str
    primes: int = 0
    mark: str = ""
    letter: str = ""
    """The letter of its index, with any shift that is no number."""
    shift: Fraction = Fraction()

    @property
    def subscript(self) -> str:
        return self.letter + ("" if not self.shift else f"{'+' if self.shift > 0 else ''}{self.shift}")

    @property
    def text(self) -> str:
        return self.stem + "'" * self.primes + self.mark + (f"[{self.subscript}]" if self.letter else "")

    @property
    def may_be_a_power(self) -> bool:
        """y^2 and y^p may. Nobody writes y^0, y^1 or y^(2) for a power beside such labels."""
        return bool(re.search(r"\^(?![01]$)\w+$", self.mark))

    @property
    def latex(self) -> str:
        latex = symbol(self.stem + "'" * self.primes)
        latex = f"{{{latex}}}{self.mark[0]}{{{self.mark[1:]}}}" if self.mark else latex
        return f"{{{latex}}}_{{{self.subscript}}}" if self.letter else latex


def label_of(match: re.Match[str], with_power: bool = True) -> Label:
    """The label of a match of LABEL.

    >>> {label_of(LABEL.fullmatch(each)).text for each in ("u'[n + 1/2]", "u_{n+0.5}'", "u′^{n+½}")}
    {"u'[n+1/2]"}
    """
    primes = sum(PRIMES[sign] for sign in match["primes"] + match["late_primes"])
    marks = match["mark"], match["late_mark"], match["power"] if with_power else ""
    mark = re.sub(r"^[(\[](\d+)[)\]]", r"_\1", re.sub(r"[\s{}]", "", "".join(filter(None, marks))))
    mark = f"^{unicodedata.normalize('NFKC', mark)}" if mark.startswith("⁽") else mark
    index = re.sub(r"[][(){}\s_^]", "", match["index"] or "").replace("½", "1/2")
    try:
        shift = Fraction(re.sub(rf"(?<=\d){_STEP}", "", re.sub(rf"(?<=[-+]){_STEP}", "1", index[1:])) or 0)
    except (ValueError, ZeroDivisionError):
        return Label(match["stem"], primes, mark, index)
    return Label(match["stem"], primes, mark, index[:1], shift)
