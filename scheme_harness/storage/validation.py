"""The verdicts on users' schemes, as validation.json, `--format json` and `check_scheme` give them."""

from dataclasses import replace
from pathlib import Path

from ..judge.records import Trial, Validation
from ..support.provenance import Provenance
from .records import JsonObject, fields_of, to_json, write_records


def _trial_as_json(trial: Trial) -> JsonObject:
    built_in = {f"built_in_{k}": v for k, v in fields_of(trial.built_in).items()} if trial.built_in else {}
    rest: JsonObject = {"stretch": [*trial.stretch], "defect": trial.defect, "symmetric": trial.symmetric}
    return {"problem": trial.problem, **fields_of(trial.own), **built_in, **rest}


def as_stored(validation: Validation) -> JsonObject:
    """The validation as JSON, with each of its facts as an entry of its own."""
    shown = fields_of(replace(validation, profile=None, levels=None, tables=None, typeset=None, of_equations=None))
    facts = {name: to_json(value) for name, value in (validation.profile or {}).items()}
    return {**shown, "trials": [_trial_as_json(trial) for trial in validation.trials], **facts}


def write_validations(path: Path, validations: list[Validation], about: Provenance) -> None:
    write_records(path, "validation", {"provenance": fields_of(about), "schemes": [as_stored(v) for v in validations]})
