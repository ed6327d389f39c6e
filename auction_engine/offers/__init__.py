"""The offer book: reading it, checking it, and cutting it into steps."""
