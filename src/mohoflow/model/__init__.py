"""The model of the Earth: its ground, its known masses, and the recipes that strip them."""
