"""The user's agent: her view, her ledger and her link to the analyst. Internal."""
