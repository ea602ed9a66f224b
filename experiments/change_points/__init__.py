"""The studies of ChangePointTest: ``python -m experiments.change_points --help``."""
