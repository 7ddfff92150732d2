"""One reader for arm tables, matrices, draws and logs, which says what it read."""
