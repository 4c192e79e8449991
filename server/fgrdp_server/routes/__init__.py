"""The HTTP routes: thin shells around the replica's services."""
