"""The shapes of the HTTP API that are the analyst's own. The agents' are in the protocol."""
