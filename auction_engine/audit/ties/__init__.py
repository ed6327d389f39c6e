"""Works the tie rules through again, in whole numbers and fractions."""
