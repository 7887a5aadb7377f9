"""What every part may use: errors, progress, provenance and scratch processes."""
