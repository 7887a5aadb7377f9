"""What every part may use: errors, progress, provenance, scratch processes, Möbius maps and exact series."""
