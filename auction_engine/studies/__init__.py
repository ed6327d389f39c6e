"""What-if studies: many scenarios of any model, or of the whole chain."""
