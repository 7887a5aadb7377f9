"""Exact algebra: polynomials, series, jets, prolongation and linear algebra. Nothing here knows of a scheme."""
