"""The jobs that turn records into files."""
