"""The HTML page of the report, with its tables and its explorer."""
