"""Released paths, by which added properties import."""
