"""Settings for the tests and the docstrings' examples."""

import os

os.environ.setdefault("MPLBACKEND", "agg")
# Without this, scikit-learn skips its array API check.
os.environ.setdefault("SCIPY_ARRAY_API", "1")
