"""Tests against explosive roots."""
