"""Several observables, or one that is not radial, put together into one radial field."""
