"""Private graph statistics for networks in which nobody holds the graph."""
