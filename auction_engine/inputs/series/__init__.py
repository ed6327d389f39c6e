"""Series in time, such as load and wind, from tables as operators publish them."""
