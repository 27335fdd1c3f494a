"""Tests for seasonal unit roots."""
