"""The command line. Each command is imported only when it runs, so that --help is quick."""

import argparse
import atexit
import gc
import os
import re
import sys
from importlib import import_module
from pathlib import Path

from .support.errors import InputError, NotDerived, Stalled

_ALLOCATIONS_PER_COLLECTION = 100_000  # Python's default is 700 to 2,000.
_NUMERIC_OPTIONS = ("--at", "--h", "--tol", "--rtol", "--atol", "--max-step", "--plot-h")


def _seconds(text: str) -> float:
    if not re.fullmatch(r"\d*\.?\d+(e[-+]?\d\d?)?", text) or float(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number of seconds")
    return float(text)


def _count(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, 0 or more")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="invariant-schemes",
        description="Is a difference scheme what it claims, and does it beat the standard methods?",
        epilog="Exit codes: 0 success; 1 a check failed or a solve stopped early; 2 unusable input.",
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    solve = command("solve", "solve a problem file, or march a scheme file at a step --h")
    solve.add_argument("problem", type=Path, metavar="FILE.toml")
    what = "march the scheme on this file's problem; a method needs one"
    solve.add_argument("--problem", dest="on_problem", type=Path, metavar="FILE", help=what)
    step = solve.add_mutually_exclusive_group()
    step.add_argument("--h", metavar="H", help="take uniform steps of this size")
    step.add_argument("--tol", metavar="T", help="bound on the chordal error (default: 1e-10, or that as --rtol)")
    step.add_argument("--rtol", metavar="R", help="bound on the error, relative to |y| + (length of the span)*|y'|")
    solve.add_argument("--atol", metavar="A", help="an absolute error that is allowed beside --rtol (default: 0)")
    solve.add_argument("--max-step", metavar="H", help="miss no pulse of this length (default: 1/200 of the span)")
    solve.add_argument("--max-steps", type=_count, metavar="N", help="stop after N steps (default: about a minute's)")
    solve.add_argument("--steps", type=_count, metavar="N", help="take N steps of a scheme file, wherever x goes")
    solve.add_argument(
        "--along", choices=("x", "y"), help="the variable that --h divides, for K equations (default: x)"
    )
    solve.add_argument("--at", metavar="X,X,...", help="print y at these points only")
    solve.add_argument("--digits", type=int, metavar="N", help="compute and print with N digits")
    solve.add_argument("--format", choices=("table", "csv", "json"), default="table")
    solve.add_argument("--plot", type=Path, metavar="FILE", help="draw the solution (.png, .svg or .pdf)")

    report = command("report", "run the studies, proofs and benchmarks, and write a markdown report")
    report.add_argument("--full", action="store_true", help="finer steps, high precision and the gallery's proofs")
    report.add_argument(
        "--only-schemes", action="store_true", help="report the --schemes alone: no built-in cases, proofs or timings"
    )
    report.add_argument("--history", type=Path, metavar="FILE", help="append this run to FILE, and show trends")
    report.add_argument(
        "--history-backups", type=Path, metavar="PATH", help="first mend the history from its copies in PATH"
    )
    report.add_argument(
        "--benchmark-json", type=Path, metavar="FILE", help="take the schemes' times from pytest-benchmark"
    )

    gate = command("gate", "compare this code with a baseline")
    mode = gate.add_mutually_exclusive_group()
    mode.add_argument("--update", action="store_true", help="accept the present results as the baseline")
    mode.add_argument("--against", metavar="GIT_REF", help="compare speed with this version instead")
    mode.add_argument("--since", metavar="GIT_REF", help="compare with the baseline committed there too")
    gate.add_argument("--summary", type=Path, metavar="FILE", help="also append the table to FILE")

    validate = command("validate", "find out what your own schemes and invariants are, and check their claims")
    what = "a scheme file, a Python file (which is run), or a folder"
    validate.add_argument("scheme", type=Path, nargs="+", metavar="SCHEME", help=f"{what}; or an invariant file")
    validate.add_argument("--problem", type=Path, metavar="FILE", help="judge a method on this file's problem")
    validate.add_argument("--format", choices=("table", "json"), default="table")

    compare = command("compare", "run your schemes beside the standard methods, over the whole span")
    compare.add_argument("scheme", type=Path, nargs="+", metavar="SCHEME", help=what)
    what = "of euler, midpoint, rk4, gauss4, verlet, centred, dop853 and method files (default: those that fit)"
    compare.add_argument("--against", metavar="NAME,...", help=what)
    compare.add_argument("--h", metavar="H,...", help="the steps (default: five that suit the problem)")
    compare.add_argument("--problem", type=Path, metavar="FILE", help="run them on this problem (default: the first's)")
    compare.add_argument(
        "--digits", type=int, metavar="N", help="take the steps in N digits, without float64's round-off"
    )
    compare.add_argument("--format", choices=("table", "json", "csv", "latex"), default="table")
    what = "draw the solutions at this step (default: one at which the methods differ)"
    compare.add_argument("--plot-h", metavar="H", help=what)
    what = "for one run of a Python scheme (default: 60)"
    compare.add_argument("--time-limit", type=_seconds, metavar="SECONDS", help=what)

    derive = command("derive", "derive an invariant scheme for an equation, or the invariants of a Lie algebra")
    what = "a problem file, which may have the key symmetry; or a file with that key alone"
    derive.add_argument("file", type=Path, metavar="FILE.toml", help=what)
    what = "write the scheme file here (default: print it); for an algebra, a folder for its invariant files"
    derive.add_argument("--out", type=Path, metavar="SCHEME.toml", help=what)
    derive.add_argument("--order", type=_count, metavar="N", help="of the invariants of an algebra (default: 5)")
    derive.add_argument("--format", choices=("table", "json", "latex"), default="table")
    derive.add_argument("--time-limit", type=_seconds, metavar="SECONDS", help="for all of it (default: 60)")

    mutants = command("mutants", "plant faults in a copy of the code, and see that none passes with a changed result")

    mutants.add_argument(
        "--seed", type=_count, metavar="N", help="the seed of the random faults (default: a fresh one)"
    )
    what = "faults drawn from each of the paper's schemes, the solver and the judge (default: 100)"
    mutants.add_argument("--count", type=_count, default=100, metavar="N", help=what)
    mutants.add_argument("--only", choices=("schemes", "solver", "judge"), help="plant faults in this one alone")
    mutants.add_argument(
        "--repeats", type=_count, default=20, metavar="N", help="runs of the gate on unchanged code (default: 20)"
    )

    gate.add_argument(
        "--built-in", action="store_true", help="with --schemes: gate the library too, though the baseline does not yet"
    )
    for each in (solve, compare):
        each.add_argument("--plot-unknowns", metavar="NAME,...", help="draw only these unknowns (default: all)")
    for each in (solve, validate, compare):
        what = "give a parameter of the files this value; it may be repeated"
        each.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help=what)
    for each in (report, gate):
        each.add_argument(
            "--schemes", type=Path, nargs="+", action="extend", default=[], metavar="PATH", help="add your own schemes"
        )
    for each in (report, gate, validate):
        each.add_argument("--problems", type=Path, metavar="DIR", help="add the problem files in DIR")
        what = "for one run of a Python scheme; or for a file's proofs and samples (default: 10; with for_all, more)"
        each.add_argument("--time-limit", type=_seconds, metavar="SECONDS", help=what)
    report.add_argument("--out", type=Path, metavar="DIR", help="default: reports; with --only-schemes, scheme-report")
    for each, folder in ((mutants, "reports"), (validate, "validation"), (compare, "comparison")):
        each.add_argument("--out", type=Path, default=Path(folder), metavar="DIR", help=f"default: {folder}")
    for each in (gate, mutants):
        each.add_argument("--baseline", type=Path, metavar="FILE", help="default: reports/baseline.json")
    return parser


def _join_negative_values(words: list[str]) -> list[str]:
    """Write `--at -1,2` as `--at=-1,2`, since argparse would take the value for an option."""
    joined: list[str] = []
    for word in words:
        if joined and joined[-1] in _NUMERIC_OPTIONS and re.match(r"-[^-]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def main(words: list[str] | None = None) -> int:
    if words is None:  # The process is ours. The garbage collector need not search SymPy and Matplotlib so often.
        words = sys.argv[1:]
        gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A console that lacks a symbol must not end the run.
            stream.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(_join_negative_values(words))
    options.words = words
    try:
        code: int = import_module(f".commands.{options.command}", __package__).run(options)
        sys.stdout.flush()
        return code
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except InputError as error:
        print(f"invariant-schemes: {error}", file=sys.stderr)
    except NotDerived as error:
        print(f"invariant-schemes: {error}", file=sys.stderr)
        return 1
    except Stalled as error:
        print(f"FAILS: {error}")
        return 1
    except OSError as error:
        print(f"invariant-schemes: {error.filename or 'error'}: {error.strerror or error}", file=sys.stderr)
    except KeyboardInterrupt:
        print("invariant-schemes: interrupted", file=sys.stderr)
        return 130
    return 2
