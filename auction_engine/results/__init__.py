"""Results as data: the frozen tables, their schema and their JSON. `reports` shows and saves them."""
