"""Graphs, levels and friend lists as people save them: packed, in any encoding, in any format."""
