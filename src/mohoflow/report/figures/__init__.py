"""The maps, sections and charts of the report."""
