"""The size benchmark: its designs, and the counts so far."""
