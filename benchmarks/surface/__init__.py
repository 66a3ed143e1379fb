"""How well roofs are found in surveys: the figures of docs/validation.md."""
