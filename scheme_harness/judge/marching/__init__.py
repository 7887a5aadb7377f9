"""Runs a scheme. Its equations and its function each make a `Method`, and the rest takes any."""
