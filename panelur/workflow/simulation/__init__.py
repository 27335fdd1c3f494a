"""``power`` and ``local_power``."""
