"""Unit root tests that allow any dependence between units."""
