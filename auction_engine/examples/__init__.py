"""Inputs to start from: the bundled examples, and synthetic books of any size."""
