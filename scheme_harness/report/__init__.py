"""Draws results as markdown pages and figures. Nothing here measures."""
