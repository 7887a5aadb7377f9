"""Runs any scheme over a whole span: by itself in `marches`, and against the standard methods in `comparison`."""
