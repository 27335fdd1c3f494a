"""Tests that allow structural breaks or nonlinear adjustment."""
