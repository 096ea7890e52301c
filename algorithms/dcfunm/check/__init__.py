"""The error of a result, estimated without the method that gave it."""
