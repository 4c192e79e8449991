"""What can go wrong, sorted by whose fault it is."""


class InputError(ValueError):
    """The operator gave something unusable. The message names the cause and the mend."""


class RunError(RuntimeError):
    """The input was fine but the work could not be done. The message says why."""


class UnsafeRequest(Exception):
    """The analyst asked an agent for something that the protocol does not allow."""
