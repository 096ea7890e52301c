"""One cell: its problem, its measurement and its record."""
