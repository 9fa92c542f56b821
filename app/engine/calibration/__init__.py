"""From recorded blocks to a model."""
