"""Branch and bound with exact bounds, for which HiGHS solves only LPs."""
