"""Exact searches. They are our own, as scikit-learn's promise no order among ties."""
