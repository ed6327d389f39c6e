"""Chooses among awards of equal welfare."""
