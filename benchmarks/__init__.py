"""Replays of real auctions, and measurements of speed and memory. Run one as `python -m benchmarks.NAME`."""
