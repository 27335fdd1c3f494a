"""Unit root tests for panels with common factors."""
