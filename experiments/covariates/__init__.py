"""The level and the power of tests with covariates."""
