"""A comparison as rows, and those as a table for a terminal, as CSV, as LaTeX and as JSON."""

import csv
import io
import math
import re
import textwrap
from collections.abc import Iterator, Sequence

from ..comparing.records import Findings, Measured
from ..integration.runs import CHECK_DIGITS
from ..storage.records import JsonObject, fields_of, to_json
from .latex_table import latex_table
from .markdown import Row, duration

WIDTH = 110
# What the column "reached" says already.
_PLACE = r"( that continues the solution)? (after|at) \S+ = \S+$"


def about_the_reference(found: Findings) -> str:
    reference, x = found.reference, found.names[0]
    text = f"The reference is {reference.method}, good to a chordal error of {reference.accuracy:.0e}; "
    text += "no error below that is quoted."
    if reference.trusted_until != found.span[1]:
        ending = "its solution ends soon after" if reference.ends_at is not None else "it is followed no further"
        cause = "the problem is sensitive or chaotic, and its own errors grow" if reference.is_sensitive else ending
        text += (
            f" It can be trusted up to {x} = {reference.trusted_until:.4g}, and errors are taken no further: {cause}."
        )
    if found.digits:
        text += f" Fixed steps are taken in {found.digits} digits, so no times are compared."
    if poles := reference.poles:
        places = ", ".join(f"{pole:.6g}" for pole in poles[:4]) + f", … ({len(poles)} in all)" * (len(poles) > 4)
        text += f" It passes {'poles' if poles[1:] else 'a pole'} at {x} = {places}; nodes next to a pole dominate χ."
    return text


def shown_rows(runs: Sequence[Measured]) -> list[Row]:
    """The paper's table."""

    def figure(value: float | None, form: str) -> str:
        return "–" if value is None or math.isnan(value) else format(value, form)

    has_round_off = any(run.without_round_off is not None for run in runs)
    is_cut = any(run.measured_until is not None for run in runs)
    return [
        {
            "scheme": run.scheme,
            "h": f"tol {run.tolerance:g}" if run.h is None else f"{run.h:.4g}",
            "steps": run.steps,
            "χ": f"< {run.chi:.0e}" if run.below_reference else figure(run.chi, ".4e" if run.chi < 10 else ".0e"),
            "slope of χ": figure(run.chi_slope, ".2f"),
            "chordal": f"< {run.chordal:.0e}" if run.below_reference else figure(run.chordal, ".1e"),
            "slope": figure(run.chordal_slope, ".2f"),
            **({f"in {CHECK_DIGITS} digits": figure(run.without_round_off, ".1e")} if has_round_off else {}),
            **({"errors up to": format(_errors_end(run), ".6g")} if is_cut else {}),
            **{f"drift of {integral}": figure(drift, ".1e") for integral, drift in run.drifts.items()},
            "time": duration(run.seconds),
            "reached": _reached(run),
        }
        for run in runs
    ]


def _reached(run: Measured) -> str:
    stop = f": it {re.sub(_PLACE, '', run.stop)}" * bool(run.stop)
    return f"{run.reached:.6g}{stop}" + ": mostly starting values" * run.is_mostly_start


def _errors_end(run: Measured) -> float:
    return run.reached if run.measured_until is None else run.measured_until


def plain_rows(runs: Sequence[Measured]) -> list[dict[str, object]]:
    """For programs, with a column for the drift of each integral."""
    return [
        {name: value for name, value in vars(run).items() if name != "drifts"}
        | {f"drift of {integral}": drift for integral, drift in run.drifts.items()}
        for run in runs
    ]


def as_lines(found: Findings) -> Iterator[str]:
    from tabulate import tabulate

    yield f"{found.equation}, from {found.names[0]} = {found.span[0]:.6g} to {found.span[1]:.6g}"
    yield textwrap.fill(about_the_reference(found), WIDTH) + "\n"
    yield tabulate(shown_rows(found.runs), "keys", disable_numparse=True) + "\n"
    yield from (textwrap.fill(text, WIDTH, initial_indent="- ", subsequent_indent="  ") for _, text in found.sentences)


def as_csv(found: Findings) -> str:
    rows, text = plain_rows(found.runs), io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    # A spreadsheet would take a name that begins with a sign for a formula.
    writer.writerows(row | {"scheme": re.sub(r"^[-+=@]", r"'\g<0>", str(row["scheme"]))} for row in rows)
    return text.getvalue()


def as_latex(found: Findings) -> str:
    return latex_table(found, shown_rows(found.runs))


def as_json(found: Findings) -> JsonObject:
    every: dict[str, object] = {name: [vars(run) for run in getattr(found, name)] for name in ("runs", "clear_runs")}
    every["sentences"] = [each._asdict() for each in found.sentences]
    stored = {name: value for name, value in fields_of(found).items() if name != "integrals"}
    return stored | {name: to_json(value) for name, value in every.items()}
