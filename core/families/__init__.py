"""A folder for each family of models. docs/architecture.md says what one holds."""
