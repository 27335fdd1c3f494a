"""Panels, their calendars, and ways to obtain them."""
