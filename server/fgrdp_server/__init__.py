"""The analyst service: routes, storage and the dashboard. Internal."""
