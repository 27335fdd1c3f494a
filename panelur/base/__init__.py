"""What every test shares: the model, formulas, results, summaries and plots."""
