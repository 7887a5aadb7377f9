"""invariant-schemes compare"""

import sys
from argparse import Namespace
from contextlib import redirect_stdout
from pathlib import Path

from ..comparing.comparison import Request, compare_schemes
from ..comparing.standard_methods import read_rivals, rivals_in
from ..inputs.discovery import read_schemes, statements_of
from ..inputs.settings import read_settings
from ..inputs.statements import precise_numbers
from ..judge.properties import claim_readers
from ..report.comparison_page import write_comparison
from ..report.comparison_text import as_csv, as_json, as_lines
from ..report.latex_table import latex_table
from ..storage.files import check_writable
from ..storage.records import as_text
from ..support.provenance import provenance


def run(options: Namespace) -> int:
    check_writable(options.out)
    steps = None if options.h is None else list(map(float, precise_numbers(options.h.split(","), "--h")))
    plot_step = None if options.plot_h is None else float(*precise_numbers(options.plot_h, "--plot-h"))
    rivals = rivals_in([options.against or ""])
    settings = read_settings(
        options.set, [*options.scheme, options.problem, *(each for each in rivals if isinstance(each, Path))]
    )
    with redirect_stdout(sys.stderr):  # A Python scheme may print.
        schemes = read_schemes(options.scheme, claim_readers(), settings)
        given = statements_of(options.problem, claim_readers(), settings)
        against = None if options.against is None else read_rivals(rivals, settings)
        request = Request(schemes, given, against, steps, options.time_limit, progress=True, digits=options.digits)
        found = compare_schemes(request._replace(plot_step=plot_step, plot_unknowns=options.plot_unknowns))
    write_comparison(options.out, found, provenance(options.words, options.scheme))
    if options.format == "table":
        print(*as_lines(found), f"The page is {options.out / 'comparison.md'}", sep="\n")
    elif options.format == "json":
        print(as_text(as_json(found), ascii_only=True))
    else:
        print(as_csv(found) if options.format == "csv" else latex_table(found), end="")
    return 0
