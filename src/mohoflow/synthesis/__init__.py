"""The disturbing field of a global gravity model."""
