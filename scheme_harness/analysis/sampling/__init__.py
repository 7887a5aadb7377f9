"""Random solutions and stencils, on which identities are tested in many digits."""
