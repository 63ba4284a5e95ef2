"""The published methods, one module each."""
