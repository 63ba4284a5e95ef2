"""The field of each known mass, which a recipe takes off the observed field."""
