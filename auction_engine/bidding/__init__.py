"""Sealed-bid auctions in a database: registration, the window, the result, and the log of it all."""
