"""Messages, mechanisms, estimators and the round state machine. No I/O. Internal."""

__version__ = "0.3.1"
