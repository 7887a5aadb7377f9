"""Turns the values of the analyses into verdicts and findings. `validation` runs the list of `properties`.

The folders `marching`, `sampling` and `proving` hold only released paths, by which added properties import.
"""
