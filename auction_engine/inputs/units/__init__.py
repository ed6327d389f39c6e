"""Units of power, time and money: how people write them, and how one converts into another."""
