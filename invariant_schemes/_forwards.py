"""Names of `invariant_solver` that programs and pickles look for in this package. It is imported on first use."""

import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType

IN_PICKLES = {
    "invariant_schemes._solution": ("Solution", "Sweep"),
    "invariant_schemes._native.freezing": ("Frozen", "Module", "_loaded"),
    "invariant_schemes._native.users_code": ("thawed",),
}


def forward(module: str, *names: str) -> Callable[[str], object]:
    """The `__getattr__` of a module whose twin in the solver has these names."""

    def attribute(name: str) -> object:
        if name not in names:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        found = getattr(import_module(module.replace("invariant_schemes", "invariant_solver")), name)
        setattr(sys.modules[module], name, found)
        return found

    return attribute


for _module, _names in {"invariant_schemes._native": (), **IN_PICKLES}.items():
    sys.modules[_module] = ModuleType(_module)
    vars(sys.modules[_module]).update(__getattr__=forward(_module, *_names), __path__=[])
