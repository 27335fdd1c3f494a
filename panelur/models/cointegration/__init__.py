"""Tests of the null that a variable is not cointegrated with its regressors."""
