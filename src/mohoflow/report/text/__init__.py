"""The sentences of the report: its verdicts, warnings, methods and credits."""
