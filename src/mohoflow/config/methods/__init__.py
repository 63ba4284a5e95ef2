"""Each method's settings, and all that the rest of the library needs to know of it."""
