"""``compare``: variables by tests."""
