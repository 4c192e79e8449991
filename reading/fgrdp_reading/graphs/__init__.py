"""Whole graphs, from files and from Python objects. Start reading at `read.py`."""
