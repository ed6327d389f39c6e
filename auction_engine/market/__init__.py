"""The auction's settings: the demand curve, the limits and the price rules."""
