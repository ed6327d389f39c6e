"""Checks results with no code from the clearing path. It is plain Python on purpose, to be read beside the rules."""
