"""Our results against the published ones: cell by cell, claim by claim, and as one page."""
