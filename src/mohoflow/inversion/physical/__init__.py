"""The physical solution: the Moho that explains gravity once all known masses are taken off."""
