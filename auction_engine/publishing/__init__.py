"""A result as it is published: the public file, statements and payables, and the evidence that binds them."""
