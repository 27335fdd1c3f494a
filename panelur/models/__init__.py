"""The tests, a folder for each family, and the components that families share."""
