"""A property may write x, y and h in its text, and leave it to the judge to put in the author's names.

That is a released contract of added properties. The built-in ones set `uses_names`, and do not pass through here.
"""

import re
from dataclasses import replace

from .records import VERBATIM, Answer, Fact, Finding, Lack, Table, Verdict
from .subject import Subject
from .wording import Names


def in_own_names(answer: Answer, subject: Subject) -> Answer:
    names = Names.in_facts(subject) if isinstance(answer, Fact) else Names.of(subject)
    problems = {problem.name for problem in subject.scheme.problems} - {"x", "y", "h"}
    kept = [f"{VERBATIM}.*?{VERBATIM}", *(rf"(?<= on ){re.escape(name)}" for name in problems)]
    word = re.compile("|".join([*kept, rf"(?<!\w)(?:{'|'.join(map(re.escape, names.own))})(?!\w)"]), re.DOTALL)

    def named(text: str) -> str:
        return word.sub(lambda match: names.own.get(match[0], match[0].strip(VERBATIM)), text)

    def within(value: object) -> object:
        return (
            list(map(within, value)) if isinstance(value, list) else named(value) if isinstance(value, str) else value
        )

    match answer:
        case Verdict():
            return replace(answer, evidence=named(answer.evidence))
        case Finding():
            return replace(answer, text=named(answer.text))
        case Lack():
            return answer._replace(witness=named(answer.witness))
        case Table():
            return replace(answer, rows=[{key: within(cell) for key, cell in row.items()} for row in answer.rows])
        case Fact():
            return answer._replace(value=within(answer.value))
    return answer
