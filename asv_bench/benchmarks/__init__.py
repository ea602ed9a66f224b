"""Benchmarks for airspeed velocity; ``asv_bench/run`` runs them."""
