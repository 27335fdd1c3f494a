"""Estimators of a long-run relation, and what they share with the tests of a regression."""
