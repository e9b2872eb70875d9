"""The evaluator, in plain Python. Its figures are the ones written."""
