"""The Lie point symmetries of an equation, and of its scheme."""
