"""Simulated tables, beside the recipes that made them."""
