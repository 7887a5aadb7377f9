"""What every part may use: errors, progress, provenance, scratch processes, time limits, rounding and Möbius maps."""
