"""Results as people want to read them. Nothing here holds market logic."""
