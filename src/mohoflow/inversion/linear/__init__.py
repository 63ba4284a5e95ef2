"""The linear algebra that the spatial methods share."""
