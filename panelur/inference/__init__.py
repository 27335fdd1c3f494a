"""Null laws: limit laws, tables, resamplers, and the runner that evaluates resamples."""
