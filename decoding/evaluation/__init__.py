"""Training, cross-validation, scores and the verdict."""
