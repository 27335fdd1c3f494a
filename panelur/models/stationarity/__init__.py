"""Tests whose null is stationarity."""
