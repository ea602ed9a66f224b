"""Rerun the experiments of Gu, Tan and Yin: ``python -m experiments``."""
