"""The verdicts on users' schemes, as validation.json, `--format json` and `check_scheme` give them."""

from pathlib import Path

from ..support.provenance import Provenance
from ..verdicts.candidates.records import Trial, Validation
from .records import JsonObject, fields_of, write_records


def _flat(trial: Trial) -> JsonObject:
    built_in = fields_of(trial.built_in) if trial.built_in else {}
    rest: JsonObject = {"stretch": [*trial.stretch], "defect": trial.defect, "symmetric": trial.symmetric}
    return {
        "problem": trial.problem,
        **fields_of(trial.own),
        **{f"built_in_{k}": v for k, v in built_in.items()},
        **rest,
    }


def as_stored(validation: Validation) -> JsonObject:
    stored: JsonObject = fields_of(validation) | {"trials": [_flat(trial) for trial in validation.trials]}
    if profile := validation.profile:
        del stored["profile"]
        stored |= fields_of(profile) | {"order": "exact" if profile.exact else profile.order}
    return stored


def write_validations(path: Path, validations: list[Validation], about: Provenance) -> None:
    write_records(path, "validation", {"provenance": fields_of(about), "schemes": [as_stored(v) for v in validations]})
