"""The verdicts on users' schemes, as validation.json and `check_scheme` give them."""

from pathlib import Path

from ..support.provenance import Provenance
from ..verdicts.validation import Trial, Validation
from .records import JsonObject, fields_of, write_records


def _flat(trial: Trial) -> JsonObject:
    built_in = {f"built_in_{name}": value for name, value in fields_of(trial.built_in).items()}
    symmetry = {"defect": trial.defect, "symmetric": trial.symmetric}
    return {"problem": trial.problem, **fields_of(trial.own), **built_in, **symmetry}


def as_stored(validation: Validation) -> JsonObject:
    return fields_of(validation) | {"trials": [_flat(trial) for trial in validation.trials]}


def write_validations(path: Path, validations: list[Validation], about: Provenance) -> None:
    write_records(path, "validation", {"provenance": fields_of(about), "schemes": [as_stored(v) for v in validations]})
