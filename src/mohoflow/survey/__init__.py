"""A user's own gravity, held against the global model and completed by it."""
