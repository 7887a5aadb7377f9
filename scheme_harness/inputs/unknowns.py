"""The unknowns that a user names for a figure."""

from collections.abc import Sequence

from ..support.errors import InputError


def chosen_unknowns(asked: Sequence[str] | str | None, names: Sequence[str]) -> list[int]:
    """The indices of the named unknowns, by default of all. Commas part them in a text. Raises InputError.

    >>> chosen_unknowns("R, S", ["S", "I", "R"])
    [2, 0]
    """
    if asked is None:
        return list(range(len(names)))
    wanted = [str(each).strip() for each in (asked.split(",") if isinstance(asked, str) else asked)] or [""]
    if wrong := [each for each in wanted if each not in names]:
        raise InputError(f"{wrong[0]!r} is no unknown to draw; choose among {', '.join(names)}")
    return [names.index(each) for each in dict.fromkeys(wanted)]
