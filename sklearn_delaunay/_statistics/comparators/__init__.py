"""The statistics of the tests that the paper compares with."""
