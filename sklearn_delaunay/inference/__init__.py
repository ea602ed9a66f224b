"""Designs, relabellings, the engine and multiple testing; knows no geometry."""
