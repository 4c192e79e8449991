"""Checks the privacy promise against the code that agents run. `report.audit` is the way in."""
