"""The truncation error of a scheme: what the scheme tends to as h → 0, and at which order."""
