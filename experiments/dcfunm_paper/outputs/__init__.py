"""What tables and figures are made of, and their files."""
