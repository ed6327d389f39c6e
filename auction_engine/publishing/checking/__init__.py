"""What one bidder can confirm from its statement, its own offers and the public file. It uses no code that clears."""
