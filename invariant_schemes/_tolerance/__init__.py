"""Solving to a tolerance. Each file uses only those before it:

records, chebyshev      what the parts hand to each other; series
pieces, sampling        the right side in smooth pieces
riccati, schwarzian     the two linear systems, which alone know a scheme; `systems` chooses
panel, probing          a scheme extrapolated to step zero, and the right side along it
control                 the choice of a panel
leap                    a stiff or oscillatory stretch at once
adaptive, measures      the loop over strides, and their errors
reading, curve          the finished tables
poles, values           what a solution is asked for; `interpolant` serves very many points
outlook                 whether the end can be reached
fitting, integration    the pieces of one solve, and one pass over its span
verdict, driver         repeats until the tolerance is met, and says how it ended
"""
