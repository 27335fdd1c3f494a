"""What to look at before testing: dependence between units, and common factors."""
