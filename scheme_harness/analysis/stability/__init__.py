"""The steps at which an equilibrium is stable."""
