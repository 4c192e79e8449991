"""The analyst service, with a folder for each role. Internal."""
