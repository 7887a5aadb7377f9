"""What `gate` and `report` share: users' schemes and problems."""

from argparse import Namespace

from reference_solutions.problem import Problem

from ..inputs.discovery import read_odes, read_schemes_and_invariants
from ..inputs.problem_files import read_folder
from ..judge.properties import claim_readers
from ..judge.records import Effort, Validation
from ..judge.validation import validate_all


def validations(options: Namespace, thorough: bool) -> list[Validation]:
    """Validate the --schemes. A `thorough` validation adds proofs and findings, on which no verdict depends."""
    if not options.schemes:
        return []
    effort = Effort.within(options.time_limit, proofs=thorough, extras=thorough, gated=True)
    return list(
        validate_all(read_schemes_and_invariants(options.schemes, claim_readers()), read_odes(options.problems), effort)
    )


def problems_of_families(options: Namespace) -> tuple[Problem, ...]:
    return read_folder(options.problems, only_families=bool(options.schemes))
