"""The field of known masses."""
