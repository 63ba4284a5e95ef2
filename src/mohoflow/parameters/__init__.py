"""The Moho's mean depth and density contrast."""
