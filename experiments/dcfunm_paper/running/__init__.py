"""Running one cell: measuring it, its record, and what decides whether it runs again."""
