"""Random solutions, jets and stencils near a problem, in many digits; and which conditions hold on all of them."""
