"""The former path of `taylor_steps`, with its former names. Released programs import them from here."""

# ruff: noqa: F401, I001

from .taylor_steps import (
    DIGITS,
    LAST_TERMS,
    MAX_DEFECT_RATIO as CHECK_SLACK,
    MAX_HALVINGS as HALVINGS,
    PRECISE,
    ROUGH,
    Accuracy,
    TaylorStep as Piece,
    end_of,
    longest_step,
    natural_step,
    real_taylor_steps as real_pieces,
    step_for,
    taylor_steps as pieces_to,
)
