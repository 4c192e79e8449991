"""Messages, mechanisms, estimators and the round state machine. No I/O. Internal."""
