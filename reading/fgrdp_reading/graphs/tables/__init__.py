"""Edge lists, adjacency lists and matrices, whether they come as text or from memory."""
