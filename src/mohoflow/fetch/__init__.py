"""The catalogue of data sets, and getting their files."""
