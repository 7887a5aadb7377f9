"""Judges any scheme. `validation` runs the list of `properties`, and knows none of them.

They ask their questions of a `subject`, answer in `records`, and share `marching`, `sampling` and `proving`.
"""
