"""Why an analysis may have no result."""


class NoScheme(Exception):
    """A file's equations cannot be judged at all. The message says why."""


class NoSample(ValueError):
    """No random solution was found on which the computation has a value."""
