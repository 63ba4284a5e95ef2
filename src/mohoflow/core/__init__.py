"""What every part needs: errors, warnings, limits, threads, and where the project is."""
