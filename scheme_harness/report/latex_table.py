"""The table of a comparison in LaTeX. It needs no package, and fits the page."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from reference_solutions.vocabulary import symbols_for

from ..comparing.records import Comparison, MeasuredRun
from .comparison_text import Numeral, integral_labels, table_rows
from .latex_formula import inline
from .latex_text import CYRILLIC_COMMAND, escaped, letters
from .markdown import Row

DRIFTS_OF_EVERY_RUN = 4  # More columns would make the type too small. Further drifts are shown for the last runs.
DRIFTS_A_ROW = 8  # A row of this many such drifts is as wide as the table above it.
LONGEST_NAME = 28  # A longer name of a scheme is cut short, and stands whole in the notes.
KEPT_OF_A_NAME = 12  # This many letters of such a name stay in the table.
STOPS = r"$^\dagger$"  # This marks a run that stops early.
RULE = r"\hline\noalign{\vskip 2pt}"  # Without the space, a rule touches the exponents below it.
# These are the headings of `table_rows` that differ in LaTeX, but for the drifts.
HEADINGS = {"h": "$h$", "χ": r"$\chi$", "slope of χ": "slope"}

# Only TeX knows the page and the fonts, so it does the scaling. The rest of the height is for a caption.
# pdfTeX scales by itself; other engines need graphicx, and without it leave the table as it is.
SHRINK_TO_FIT = r"""% Shrink it to the width of the line, and to 0.85 of the height of the text.
\dimen0=\dimexpr 1pt*\linewidth/\wd0 - 1sp\relax
\dimen2=0.85\textheight \dimen2=\dimexpr 1pt*\dimen2/\ht0\relax
\ifdim\dimen2<\dimen0 \dimen0=\dimen2 \fi
\edef\factor{\csname strip@pt\endcsname\dimen0}%
\ifdim\dimen0<1pt
  \ifdefined\scalebox \setbox0=\hbox{\scalebox{\factor}{\box0}}%
  \else\ifnum 0\ifdefined\pdfsetmatrix\the\pdfoutput\fi>0
    \setbox2=\hbox to\factor\wd0{\pdfsave\pdfsetmatrix{\factor\space 0 0 \factor}\rlap{\copy0}\pdfrestore\hss}%
    \ht2=\factor\ht0 \dp2=\factor\dp0 \setbox0=\box2
  \fi\fi
\fi"""


def latex_table(found: Comparison) -> str:
    """One box, which holds the tabulars and their notes. There is a row for each run."""
    symbols = {text: rf"\mathcal{{I}}_{{{k}}}" for k, text in enumerate(found.integrals, 1)}
    long_names = [name for name in found.methods if len(letters(name)) > LONGEST_NAME]
    marks = {name: f"$^{{{k}}}$" for k, name in enumerate(long_names, 1)}
    rows = [_cells(run, row, marks) for run, row in zip(found.runs, table_rows(found, found.runs), strict=True)]
    drifts = {f"drift of {label}": f"drift of ${symbols[text]}$" for text, label in integral_labels(found).items()}
    first, *further = _tabulars(rows, drifts)
    lines = [r"\begingroup", CYRILLIC_COMMAND + "%", r"\setlength{\tabcolsep}{4pt}%"]
    lines += [rf"\setbox2={first}%", r"\setbox0=\vbox{\copy2", *(rf"\medskip{each}" for each in further)]
    if notes := " \\\\\n".join(_notes(found, symbols, marks)):
        lines += [r"\smallskip\hbox{\parbox{\wd2}{\raggedright", notes + "}}"]
    return "\n".join([*lines, r"\kern0pt}%", SHRINK_TO_FIT, r"\noindent\box0 \endgroup"]) + "\n"


def _tabulars(rows: Sequence[Mapping[str, str]], drifts: Mapping[str, str]) -> Iterator[str]:
    """The main tabular, and then those of further drifts. `drifts` has the heading of each column of drifts."""
    further, headings = list(drifts)[DRIFTS_OF_EVERY_RUN:], {**HEADINGS, **drifts}
    by_method = [list(own) for _, own in groupby(rows, lambda row: row["scheme"])]
    yield _tabular(by_method, {key: headings.get(key, key) for key in rows[0] if key not in further})
    for k in range(0, len(further), DRIFTS_A_ROW):
        keys = ["scheme", "h", *further[k : k + DRIFTS_A_ROW]]
        yield _tabular([[own[-1] for own in by_method]], {key: headings.get(key, key) for key in keys})


def _tabular(groups: Sequence[Sequence[Mapping[str, str]]], headings: Mapping[str, str]) -> str:
    """A rule follows each group of rows. The tabular is in a box, where the × of a number has no space around it."""
    lines = [rf"\hbox{{\medmuskip=0mu \begin{{tabular}}{{l{'r' * (len(headings) - 1)}}}", RULE]
    for rows in ([headings], *groups):
        lines += [*(" & ".join(row[key] for key in headings) + r" \\" for row in rows), RULE]
    return "\n".join([*lines, r"\end{tabular}}"])


def _cells(run: MeasuredRun, row: Row, marks: Mapping[str, str]) -> dict[str, str]:
    cells = {key: _number(cell) if isinstance(cell, Numeral) else escaped(str(cell)) for key, cell in row.items()}
    if run.scheme in marks:
        cells["scheme"] = "".join(letters(run.scheme)[:KEPT_OF_A_NAME]) + r"\dots" + marks[run.scheme]
    return cells | {"reached": cells["reached"] + (STOPS if run.stop else "")}


def _number(number: Numeral) -> str:
    digits, _, exponent = format(number.value, number.form).partition("e")
    if exponent:
        digits = ("" if digits == "1" else rf"{digits} \times ") + f"10^{{{int(exponent)}}}"
    return escaped(number.prefix) + (f"${digits}$" if exponent or number.value < 0 else digits)


def _notes(found: Comparison, symbols: Mapping[str, str], marks: Mapping[str, str]) -> Iterator[str]:
    names = dict(zip(("x", *symbols_for(len(found.names) - 1)), found.names, strict=True))
    if formulas := [f"${symbol} = {inline(found.integrals[text], names)}$" for text, symbol in symbols.items()]:
        yield ",\\quad\n".join(formulas) + "."
    if len(symbols) > DRIFTS_OF_EVERY_RUN:
        yield rf"From ${list(symbols.values())[DRIFTS_OF_EVERY_RUN]}$ on, only each scheme's last run is shown."
    if any(run.stop for run in found.runs):
        yield STOPS + "The run stops there."
    yield from (mark + r"\allowbreak{}".join(letters(name)) for name, mark in marks.items())
