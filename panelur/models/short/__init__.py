"""Tests for many units and few periods."""
