"""The dynamic programme over nested rows."""
