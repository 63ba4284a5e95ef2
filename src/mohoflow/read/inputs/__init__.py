"""What files are for: one reader for each input of a study."""
