"""The schemes that `derive` finds for the paper's examples, beside the paper's own."""

from collections.abc import Iterator

from ..comparing.records import MeasuredRun, runs_of
from ..derived.scheme_text import ORDER
from ..integration.runs import CHECK_DIGITS
from ..regression.derived_examples import DERIVED, PAPERS, DerivedExample
from ..regression.results import Results
from .figure import own_settings
from .markdown import Row, duration, escape, number, ratio, table
from .page import Pages, clip_for_log, grid, log_axes


def _error(run: MeasuredRun) -> str:
    text = f"< {run.chordal:.0e}" if run.below_reference else number(run.chordal)
    return f"{text} (stops)" if run.stop else text


def _time_of_step(name: str, example: DerivedExample) -> float:
    return min(run.seconds / run.steps for run in runs_of(name, example.float_runs))


def _accuracy(example: DerivedExample) -> str:
    """The errors of the finest runs are scaled to equal steps by the order of both schemes."""
    own, papers = (runs_of(name, example.runs)[-1] for name in (DERIVED, PAPERS))
    if own.stop or papers.stop:
        return f"In the finest run, {' and '.join(f'{run.scheme} {run.stop}' for run in (own, papers) if run.stop)}."
    if own.below_reference and papers.below_reference:
        return "**A tie.** Both schemes are as accurate as the reference."
    if own.below_reference or papers.below_reference:
        outcome, exact = ("wins", DERIVED) if own.below_reference else ("loses", PAPERS)
        return f"**The derived scheme {outcome}.** Only {exact} is as accurate as the reference."
    factor = own.chordal / papers.chordal * (own.steps / papers.steps) ** ORDER
    return (
        f"**The derived scheme {'loses' if factor > 1 else 'wins'}.** At equal steps it has {ratio(factor)} the error."
    )


def _summary(example: DerivedExample) -> Iterator[Row]:
    kept = f"{len(example.scheme.kept)} of {example.scheme.equation_dimension}"
    for name, keeps in ((DERIVED, kept), (PAPERS, example.papers_group)):
        finest, in_floats = runs_of(name, example.runs)[-1], runs_of(name, example.float_runs)
        yield {
            "example": example.number,
            "scheme": name,
            "symmetries kept": keeps,
            "steps": finest.steps,
            f"error in {CHECK_DIGITS} digits": _error(finest),
            "least error in float64": _error(min(in_floats, key=lambda run: (bool(run.stop), run.chordal))),
            "poles passed": finest.poles_passed,
            "time of a step": duration(_time_of_step(name, example)),
        }


@own_settings()
def _figure(pages: Pages, examples: list[DerivedExample]) -> str:
    figure, panels = grid(len(examples), 3)
    for axes, example in zip(panels, examples, strict=True):
        for name, colour in ((DERIVED, "C3"), (PAPERS, "C0")):
            for runs, style, label in ((example.runs, "o-", name), (example.float_runs, "x:", f"{name}, in float64")):
                done = [run for run in runs_of(name, runs) if not run.stop]
                errors = clip_for_log([run.chordal for run in done])
                axes.plot([run.steps for run in done], errors, colour + style, markersize=4, label=label)
        log_axes(axes, "steps", "largest chordal error")
        axes.set_title(f"example {example.number}", fontsize=10)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="lower right", bbox_to_anchor=(0.95, 0.2))
    return pages.figure("derived", figure, "Error against steps, for the derived schemes and the paper's")


def _section(example: DerivedExample) -> Iterator[str]:
    yield f"## Example {example.number}: {escape(example.scheme.equation)}"
    own, papers = (_time_of_step(name, example) for name in (DERIVED, PAPERS))
    yield (
        f"{_accuracy(example)} A step takes {ratio(own / papers)} as long as the paper's. "
        f"The derivation and its validation took {duration(example.seconds)}."
    )
    yield f"```toml\n{example.scheme.file}```"


def write(pages: Pages, results: Results) -> None:
    if examples := results.derived:
        pages.write(
            "derived.md",
            "# Derived schemes",
            "`derive` is given the problem of each example in the gallery, and finds the symmetries and a scheme by "
            "itself. Both schemes take the same first step, and a lattice that follows the solution may then need more "
            "steps. An error is the largest chordal one, and < marks a run that is as accurate as the reference.",
            table(row for each in examples for row in _summary(each)),
            _figure(pages, examples),
            *(block for each in examples for block in _section(each)),
        )
