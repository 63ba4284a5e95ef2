"""The handling of files: archives, text, and results that are whole or absent."""
