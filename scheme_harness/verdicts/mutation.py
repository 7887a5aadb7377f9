"""A released import path."""

from ..regression.mutants.trials import Mutants as Mutants
