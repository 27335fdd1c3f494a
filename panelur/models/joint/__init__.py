"""One p-value from several tests."""
