"""Exact searches among points, shared by the embedding, the weights and the baselines."""
