"""The HTTP routes: thin shells around the service."""
