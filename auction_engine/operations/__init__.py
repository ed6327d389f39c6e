"""What the product does, as functions. The commands, the library and the HTTP service all call these."""
