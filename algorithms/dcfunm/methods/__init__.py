"""One file, or one folder, a method."""
