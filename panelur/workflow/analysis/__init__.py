"""``analyze``: from a panel to a verdict in words."""
