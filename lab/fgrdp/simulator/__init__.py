"""The protocol in one process, with seeded noise and no stored matrix."""
