"""What goes wrong through no fault of the code."""


class InputError(Exception):
    """Input that cannot be used. The command line prints it and exits with 2."""


class NewerFormat(InputError):
    """A file from a later release, which must be left as it is."""


class Stalled(Exception):
    """The library hangs or takes its process down. The command line prints it and exits with 1."""


class NotDerived(RuntimeError):
    """A derivation has failed at the step that the message names. The command line prints it and exits with 1."""
