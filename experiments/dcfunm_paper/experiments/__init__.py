"""One folder an experiment. docs/architecture.md says what a folder holds."""
