"""invariant-schemes compare"""

import sys
from argparse import Namespace
from contextlib import redirect_stdout

from reference_solutions.expressions import precise

from ..comparing.comparison import Request, compared
from ..inputs.collecting import read_schemes, statements_of
from ..inputs.statements import constant
from ..judge.properties import claim_readers
from ..report.comparison_text import as_csv, as_json, as_latex, as_lines
from ..storage.files import check_writable
from ..storage.records import as_text
from ..support.provenance import provenance


def run(options: Namespace) -> int:
    check_writable(options.out)
    steps = None if options.h is None else [float(precise(constant(text, "--h"))) for text in options.h.split(",")]
    against = (
        None
        if options.against is None
        else [name.strip().lower() for name in options.against.split(",") if name.strip()]
    )
    with redirect_stdout(sys.stderr):  # a scheme may print
        schemes, given = read_schemes(options.scheme, claim_readers()), statements_of(options.problem, claim_readers())
        request = Request(schemes, given, against, steps, options.time_limit, sys.stderr.isatty(), options.digits)
        found, drawn = compared(request)

    from ..report.comparison_page import write_comparison

    write_comparison(options.out, found, drawn, provenance(options.words, options.scheme))
    if options.format == "table":
        print(*as_lines(found), f"The page is {options.out / 'comparison.md'}", sep="\n")
    elif options.format == "json":
        print(as_text(as_json(found), ascii_only=True))
    else:
        print(as_csv(found) if options.format == "csv" else as_latex(found), end="")
    return 0
