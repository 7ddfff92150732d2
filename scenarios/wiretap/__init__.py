"""The bits of a protocol that writes no notes, found by experiment."""
