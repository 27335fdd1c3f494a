"""Results, and their summaries, plots, tables and files."""
