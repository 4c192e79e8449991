"""The name under which `experiment.py` imports the flags for reading files."""

from fgrdp_terminal.file_flags import reads_files as reads_files
