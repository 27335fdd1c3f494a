"""Unit root tests derived for independent units."""
