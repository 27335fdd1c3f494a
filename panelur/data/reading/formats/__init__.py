"""The binary formats. Each module brings a file's bytes to tables."""
