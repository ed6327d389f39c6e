"""The routes of sealed-bid auctions, which the service has only with a database."""
