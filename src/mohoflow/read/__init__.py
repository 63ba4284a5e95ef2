"""Readers of users' and publishers' files, and the inputs prepared from them."""
