"""The joint solution: a worldwide calibration, improved by the stations at hand."""
