"""Exact searches among points, for the embedding, the weights and the baselines."""
