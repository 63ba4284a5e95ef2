"""The Gaussian process. It knows nothing of the Moho."""
