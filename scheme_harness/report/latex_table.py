"""The table of a comparison in LaTeX. It needs no package, and fits the page."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from reference_solutions.vocabulary import symbols_for

from ..comparing.records import Findings, Measured
from .latex_formula import inline
from .latex_text import CYRILLIC_COMMAND, escaped, letters
from .markdown import Row

DRIFTS_OF_EVERY_RUN = 4  # More columns would make the type too small. Further drifts are shown for the last runs.
DRIFTS_A_ROW = 8  # So many of those are as wide as the table above them.
LONGEST_NAME = 28  # A longer name of a scheme is cut short, and stands whole in the notes.
KEPT_OF_A_NAME = 12  # So many of its letters stay in the table.
STOPS = r"$^\dagger$"  # Marks a run that stops early.
RULE = r"\hline\noalign{\vskip 2pt}"  # Without the space it touches the exponents below it.
# The headings of the columns of `shown_rows`, but for the drifts.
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


def latex_table(found: Findings, rows: Sequence[Row]) -> str:
    """One box, with the tabulars and their notes. There is a row for each run."""
    labels = {text: rf"\mathcal{{I}}_{{{k}}}" for k, text in enumerate(found.integrals, 1)}
    long_names = [name for name in (*found.schemes, *found.rivals) if len(letters(name)) > LONGEST_NAME]
    marks = {name: f"$^{{{k}}}$" for k, name in enumerate(long_names, 1)}
    cells = [_cells(run, row, marks) for run, row in zip(found.runs, rows, strict=True)]
    first, *further = _tabulars(cells, labels)
    lines = [r"\begingroup", CYRILLIC_COMMAND + "%", r"\setlength{\tabcolsep}{4pt}%"]
    lines += [rf"\setbox2={first}%", r"\setbox0=\vbox{\copy2", *(rf"\medskip{each}" for each in further)]
    if notes := " \\\\\n".join(_notes(found, labels, marks)):
        lines += [r"\smallskip\hbox{\parbox{\wd2}{\raggedright", notes + "}}"]
    return "\n".join([*lines, r"\kern0pt}%", SHRINK_TO_FIT, r"\noindent\box0 \endgroup"]) + "\n"


def _tabulars(cells: Sequence[Mapping[str, str]], labels: Mapping[str, str]) -> Iterator[str]:
    drifts = {f"drift of {text}": f"drift of ${label}$" for text, label in labels.items()}
    further, headings = list(drifts)[DRIFTS_OF_EVERY_RUN:], HEADINGS | drifts
    groups = [list(own) for _, own in groupby(cells, lambda row: row["scheme"])]
    yield _tabular(groups, {key: headings.get(key, key) for key in cells[0] if key not in further})
    for k in range(0, len(further), DRIFTS_A_ROW):
        keys = ["scheme", "h", *further[k : k + DRIFTS_A_ROW]]
        yield _tabular([[rows[-1] for rows in groups]], {key: headings.get(key, key) for key in keys})


def _tabular(groups: Sequence[Sequence[Mapping[str, str]]], headings: Mapping[str, str]) -> str:
    """In a box, where the × of a number has no space around it."""
    lines = [rf"\hbox{{\medmuskip=0mu \begin{{tabular}}{{l{'r' * (len(headings) - 1)}}}", RULE]
    for rows in ([headings], *groups):
        lines += [*(" & ".join(row[key] for key in headings) + r" \\" for row in rows), RULE]
    return "\n".join([*lines, r"\end{tabular}}"])


def _cells(run: Measured, row: Row, marks: Mapping[str, str]) -> dict[str, str]:
    name = run.scheme
    return {key: _number(str(value)) for key, value in row.items()} | {
        "scheme": "".join(letters(name)[:KEPT_OF_A_NAME]) + r"\dots" + marks[name] if name in marks else escaped(name),
        "reached": _number(f"{run.reached:.6g}") + STOPS * bool(run.stop),
    }


def _number(text: str) -> str:
    if not (number := re.fullmatch(r"(tol )?(< |-)?([\d.]+)(?:e([-+]\d+))?", text)):
        return escaped(text)
    word, sign, digits, exponent = number.groups("")
    if exponent:
        digits = rf"{digits} \times 10^{{{int(exponent)}}}".removeprefix(r"1 \times ")
    return f"{word}${sign}{digits}$" if sign or exponent else text


def _notes(found: Findings, labels: Mapping[str, str], marks: Mapping[str, str]) -> Iterator[str]:
    names = dict(zip(("x", *symbols_for(len(found.names) - 1)), found.names, strict=True))
    if formulas := [f"${label} = {inline(found.integrals[text], names)}$" for text, label in labels.items()]:
        yield ",\\quad\n".join(formulas) + "."
    if len(labels) > DRIFTS_OF_EVERY_RUN:
        yield rf"From ${list(labels.values())[DRIFTS_OF_EVERY_RUN]}$ on, only each scheme's last run is shown."
    if any(run.stop for run in found.runs):
        yield STOPS + "The run stops there."
    yield from (mark + r"\allowbreak{}".join(letters(name)) for name, mark in marks.items())
