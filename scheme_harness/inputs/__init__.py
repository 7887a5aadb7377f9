"""Reads what users bring. A problem becomes one record, and a scheme, in a file or in Python, another."""
