"""A comparison as rows, and those as a table for a terminal, as CSV and as JSON."""

import csv
import io
import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tabulate import tabulate

from ..comparing.large_step_sentences import limit_text
from ..comparing.ranking import best_of
from ..comparing.records import Comparison, LargeSteps, MeasuredRun, runs_of
from ..comparing.sentences import short
from ..integration.runs import CHECK_DIGITS, MAX_TRACKING_ERROR
from ..judge.wording.names import in_brackets
from ..storage.records import JsonObject, fields_of, to_json
from .markdown import Row, duration

LINE_WIDTH = 110  # Sentences for a terminal are wrapped at this width.
MAX_TERMINAL_ROWS = 16  # If there are more runs, a terminal gets only the best run of each method.
MAX_NAMED_POLES = 4  # Further poles are only counted.


class Numeral(NamedTuple):
    """A number in a table, with the format in which it is shown."""

    value: float
    form: str
    prefix: str = ""

    def __str__(self) -> str:
        return f"{self.prefix}{self.value:{self.form}}"


def _numeral(value: float | None, form: str) -> Numeral | str:
    return "–" if value is None or math.isnan(value) else Numeral(value, form)


def _error(run: MeasuredRun, value: float, form: str) -> Numeral | str:
    return Numeral(value, ".0e", "< ") if run.below_reference else _numeral(value, form)


def integral_labels(found: Comparison) -> dict[str, str]:
    """A short name for each first integral, by its text."""
    return {text: f"I{k}" for k, text in enumerate(found.integrals, 1)}


def table_rows(found: Comparison, runs: Sequence[MeasuredRun]) -> list[Row]:
    """The table as the paper has it. Each cell is a text or a `Numeral`."""
    has_round_off = any(run.without_round_off is not None for run in runs)
    outruns_reference = any(run.measured_until is not None for run in runs)

    def row(run: MeasuredRun) -> Row:
        errors_until = run.reached if run.measured_until is None else run.measured_until
        return {
            "scheme": run.scheme,
            "h": Numeral(run.tolerance, "g", "tol ") if run.tolerance else _numeral(run.h, ".4g"),
            "steps": str(run.steps),
            "χ": _error(run, run.chi, ".4e" if run.chi < 10 else ".0e"),
            "slope of χ": _numeral(run.chi_slope, ".2f"),
            "chordal": _error(run, run.chordal, ".1e"),
            "slope": _numeral(run.chordal_slope, ".2f"),
            **({f"in {CHECK_DIGITS} digits": _numeral(run.without_round_off, ".1e")} if has_round_off else {}),
            **({"errors up to": Numeral(errors_until, ".6g")} if outruns_reference else {}),
            **{f"drift of {name}": _numeral(run.drifts[text], ".1e") for text, name in integral_labels(found).items()},
            "time": duration(run.seconds),
            "reached": Numeral(run.reached, ".6g"),
        }

    return list(map(row, runs))


def text_rows(found: Comparison, runs: Sequence[MeasuredRun]) -> list[Row]:
    """The table with every cell as text, and with a remark on each run that is not ranked by its errors."""
    remarks = [" (stops)" if run.stop else (" (mostly starting values)" if run.is_mostly_start else "") for run in runs]
    return [
        {name: str(cell) for name, cell in row.items()} | {"reached": f"{row['reached']}{remark}"}
        for row, remark in zip(table_rows(found, runs), remarks, strict=True)
    ]


def stored_rows(runs: Sequence[MeasuredRun]) -> list[dict[str, object]]:
    """The runs for programs, with a column for the drift of each integral."""
    return [
        {name: value for name, value in vars(run).items() if name != "drifts"}
        | {f"drift of {integral}": drift for integral, drift in run.drifts.items()}
        for run in runs
    ]


def problem_text(found: Comparison) -> str:
    return f"{short(found.equation)}, from {found.names[0]} = {found.span[0]:.6g} to {found.span[1]:.6g}"


def notes(found: Comparison) -> Iterator[str]:
    """What a reader of the table must know: its integrals, why runs stop, and how good the reference is."""
    yield from (f"{label} is the first integral {short(text)}." for text, label in integral_labels(found).items())
    finest_that_stops = {run.scheme: run for run in found.runs if run.stop}
    yield from (f"At {run.setting}, {name} {run.stop}." for name, run in finest_that_stops.items())
    reference, x = found.reference, found.names[0]
    if poles := reference.poles:
        places = ", ".join(f"{pole:.6g}" for pole in poles[:MAX_NAMED_POLES])
        places += f", … ({len(poles)} in all)" if len(poles) > MAX_NAMED_POLES else ""
        yield (
            f"The solution has {'poles' if poles[1:] else 'a pole'} at {x} = {places}. Nodes near a pole dominate χ. "
            "Equal steps and equal time are compared before the first pole."
        )
    yield f"The reference is {reference.method}, good to {reference.accuracy:.0e}. No smaller error is quoted."
    if reference.trusted_until != found.span[1]:
        ending = "the solution ends soon after" if reference.ends_at is not None else "the reference goes no further"
        cause = "the problem is sensitive or chaotic, and errors grow" if reference.is_sensitive else ending
        yield f"Errors are taken only up to {x} = {reference.trusted_until:.4g}: {cause}."
    if found.digits:
        yield f"Fixed steps are taken in {found.digits} digits, so no times are compared."


def large_step_rows(found: LargeSteps) -> list[Row]:
    qualities = dict.fromkeys(quality for each in found.methods for quality in (*each.kept_until, *each.lost_at))
    return [
        {"scheme": each.scheme, **{z: limit_text(each, z) for z in qualities}, "all of them": limit_text(each)}
        for each in found.methods
    ]


def large_step_caption(found: LargeSteps, names: Sequence[str]) -> str:
    """What the rows mean."""
    caption = "The largest step h up to which a run from the problem's start keeps each quality."
    if found.bounds:
        caption += f" The bounds are {', '.join(found.bounds)}."
    if found.equilibrium:
        place = f"{in_brackets(names[1:])} = {in_brackets(found.equilibrium)}"
        near = f"; it is not isolated, so a run must come to rest within {MAX_TRACKING_ERROR:.0%} of it"
        caption += f" The equilibrium is {place}{near if found.is_on_continuum else ''}."
    else:
        caption += " The solution was not seen to settle, so no equilibrium is asked for."
    return caption + ' With "≥", no longer step was tried.'


def as_lines(found: Comparison) -> Iterator[str]:
    """The verdicts, and then the table with its notes."""
    yield problem_text(found)
    yield from (textwrap.fill(f"- {each.text}", LINE_WIDTH, subsequent_indent="  ") for each in found.sentences)
    if found.large_steps:
        yield "\n" + textwrap.fill(large_step_caption(found.large_steps, found.names), LINE_WIDTH)
        yield tabulate(large_step_rows(found.large_steps), "keys", disable_numparse=True)
    shows_all = len(found.runs) <= MAX_TERMINAL_ROWS
    runs = found.runs if shows_all else [best_of(runs_of(name, found.runs)) for name in found.methods]
    yield f"\n{'Every run' if shows_all else 'The best run of each method'}:"
    yield tabulate(text_rows(found, runs), "keys", disable_numparse=True) + "\n"
    yield "χ is the relative root mean square error, chordal is the largest error, and a slope is an observed order."
    yield from (textwrap.fill(note, LINE_WIDTH) for note in notes(found))


def as_csv(found: Comparison) -> str:
    rows, text = stored_rows(found.runs), io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    for run, row in zip(found.runs, rows, strict=True):  # A spreadsheet would take such a name for a formula.
        writer.writerow(row | {"scheme": ("'" if run.scheme.startswith(("-", "+", "=", "@")) else "") + run.scheme})
    return text.getvalue()


def as_json(found: Comparison) -> JsonObject:
    """A run keeps its keys whose value is null."""
    stored = {name: value for name, value in fields_of(found).items() if name not in ("integrals", "plot_data")}
    return stored | {
        "runs": to_json([vars(run) for run in found.runs]),
        "clear_runs": to_json([vars(run) for run in found.clear_runs]),
        "sentences": [each._asdict() for each in found.sentences],
    }
