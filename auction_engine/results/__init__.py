"""What a clearing gives: the frozen result, its JSON document and its CSV files."""
