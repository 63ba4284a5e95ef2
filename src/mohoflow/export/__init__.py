"""Solutions in the formats of other tools."""
