"""Removal of the long wavelengths, which leaves the refined field."""
