"""The public functions. Datasets go in and come out in km, mGal and E."""
