"""Studies of a scheme that is brought from outside: as two equations in a file, or as a Python function.

Either is a `Method`, and `ladders` runs any. The equations of a file also show its limit and its symmetries.
"""
