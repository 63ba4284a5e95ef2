"""A sweep's members solved in batches, and what their Moho depends on."""
