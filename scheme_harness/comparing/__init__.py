"""Runs any scheme over a whole span: by itself in `marches`, and beside the standard methods in `comparison`."""
