"""Count, size and budget apart. docs/factorial.md has the design and its tests."""
