"""The time of a step, and the growth of time and memory."""

from ..regression.results import Results
from .markdown import duration, ratio, table
from .page import Pages


def write(pages: Pages, results: Results) -> None:
    step = {(row.scheme, row.compiled): row.seconds / row.steps for row in results.timings}
    rows = []
    for name in dict.fromkeys(name for name, _ in step):
        plain, compiled = step.get((name, False)), step.get((name, True))
        gain = ratio(plain / compiled if plain and compiled else None)
        rows.append({"scheme": name, "plain Python": duration(plain), "compiled": duration(compiled), "gain": gain})
    growth = [
        {
            "steps": f"{row.steps:,}",
            "points asked for": f"{row.points:,}",
            "time": duration(row.seconds),
            "time of a step": duration(row.seconds / row.steps),
            "peak memory": f"{row.bytes / 1000:,.0f} kB",
        }
        for row in results.scaling
    ]
    pages.write(
        "timing.md",
        "# Timing",
        "## The time of a step",
        "A whole solve on a uniform lattice, start and right side included, over its "
        f"steps. Measured by {results.timed_by}. "
        "Compiled runs take a prepared right side." + ("" if results.with_numba else " Numba is absent from this run."),
        table(rows),
        "## Growth with the steps",
        "Example 5 at fixed steps. Every solve also spends a fixed time on its start.",
        table(growth),
        "## The step of a scheme file",
        "The judge's generated loop, beside one written by hand for that scheme alone. Both keep every node.",
        table(
            {
                "scheme": row.scheme,
                "float64": duration(row.seconds),
                "by hand": duration(row.by_hand),
                "our speed": ratio(row.by_hand / row.seconds),
                "50 digits": duration(row.in_many_digits),
            }
            for row in results.marches or ()
        ),
    )
