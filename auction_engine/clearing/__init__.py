"""From a checked auction to awards, prices, payments and reasons."""
