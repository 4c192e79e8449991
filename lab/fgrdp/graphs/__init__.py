"""Whole graphs: reading, generating and counting them, and giving their users levels."""
