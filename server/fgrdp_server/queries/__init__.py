"""A query from start to result: its rounds, its reports and its matrix."""
