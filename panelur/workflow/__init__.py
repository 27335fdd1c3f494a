"""Tables of tests, guided analysis and power analysis."""
