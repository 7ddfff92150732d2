"""Sweeps, and the store that lets them resume."""
