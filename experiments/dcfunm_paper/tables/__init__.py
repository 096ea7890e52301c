"""Tables: their layout, their entries from records, and their three file formats."""
