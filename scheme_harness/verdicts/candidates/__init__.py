"""The verdicts on a scheme that is brought from outside, whether as a file or as a Python function."""
