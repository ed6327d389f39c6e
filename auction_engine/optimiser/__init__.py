"""Finds the awards of greatest welfare, and proves them. docs/method.md explains each stage."""
