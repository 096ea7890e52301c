"""`method="auto"`: find the structure and the spectrum, choose a method, check its result."""
