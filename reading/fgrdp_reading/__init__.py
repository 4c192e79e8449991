"""Text and tables as people save them: compressed, in any encoding, split in any way."""
