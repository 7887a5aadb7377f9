"""A released import path."""

from ..regression.mutants.records import Mutants as Mutants
