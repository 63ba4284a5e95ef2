"""Scores against seismic references, cross-validation and sweeps."""
