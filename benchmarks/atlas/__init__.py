"""The parts of size_atlas.py."""
