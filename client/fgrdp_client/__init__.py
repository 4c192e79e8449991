"""The agent: its users' views, their ledger, and its link to the analyst. Internal."""
