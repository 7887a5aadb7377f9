"""What a difference expression tends to as its steps shrink, and which point transformations leave it unchanged.

Each file imports only those above it:

    stencils       nodes on a polynomial curve, and the value of an expression there
    samples        the random curves and steps
    sequences      the values at four tiny steps, and the power of h at which they settle or grow
    limits         the sampled limit on one kind of lattice: its order, and whether it is the claimed one
    series         the limit as a formula, from exact series; `limit_formula` is the short way to it
    named_forms    that formula in J3 … K5, H5, W and Wx
    jumps          the surfaces on which an expression with conditions jumps
    symmetry       the generators whose prolongation annihilates the expression
"""
