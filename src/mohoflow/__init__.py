"""Moho depth from satellite gravity and gravity gradients."""

__version__ = "0.1.0"
