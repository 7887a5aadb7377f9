"""Properties speak of x, h and the unknowns' symbols. What they find is given in the author's names."""

import re
from dataclasses import replace

from reference_solutions.vocabulary import ANY_CASE

from ..inputs.candidate import Candidate
from .records import VERBATIM, Answer, Fact, Finding, Lack, Table, Trial, Verdict


def in_own_names(answer: Answer, scheme: Candidate) -> Answer:
    ode, own = scheme.problems[0], {problem.name for problem in scheme.problems} - {"x", "y", "h"}
    variables = dict(zip(["x", *ode.symbols], ode.names, strict=True))
    names = {**variables, "h": scheme.step}
    kept = [f"{VERBATIM}.*?{VERBATIM}", *(rf"(?<= on ){re.escape(name)}" for name in own)]
    word = re.compile("|".join([*kept, rf"(?<!\w)(?:{'|'.join(names)})(?!\w)"]), re.DOTALL)

    def named(text: str) -> str:
        return word.sub(lambda match: names.get(match[0], match[0].strip(VERBATIM)), text)

    def within(value: object) -> object:
        if isinstance(value, list):
            return list(map(within, value))
        return named(value) if isinstance(value, str) else value

    match answer:
        case Verdict():
            return replace(answer, evidence=named(answer.evidence))
        case Finding():
            return replace(answer, text=named(answer.text))
        case Lack():
            return answer._replace(witness=named(answer.witness))
        case Table():
            return replace(answer, rows=[{key: within(cell) for key, cell in row.items()} for row in answer.rows])
        case Trial():
            runs = [replace(run, finding=named(run.finding)) for run in answer.own.runs]
            return replace(answer, own=replace(answer.own, runs=runs, poles=named(answer.own.poles)))
        # Programs read the facts of a file in y and x or t, in either case, in terms of x and y.
        case Fact() if not {own: meant for meant, own in variables.items()}.items() <= ANY_CASE.variables.items():
            return answer._replace(value=within(answer.value))
    return answer
