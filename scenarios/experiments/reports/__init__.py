"""Series of runs as tables and figures."""
