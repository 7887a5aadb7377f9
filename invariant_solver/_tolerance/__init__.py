"""Solving to a tolerance. Each file uses only those before it. These are loops, which Numba compiles:

chebyshev, records      series; what the parts hand to each other
pieces, sampling        the right side in smooth pieces
fitting                 the tables of those pieces
extrapolation           a scheme's runs, and their limit at step zero
riccati, schwarzian     the two linear systems, which alone know a scheme; `systems` chooses
panel, probing          one panel, and the right side along it
control                 the choice of a panel
leap                    a stiff or oscillatory stretch at once
adaptive, reading       the loop over strides; values and poles from its tables
measures, survey        the error of a stride, and of all
passes, repeats         one pass over the span, and the tolerance of the next

These stay in Python:

task                    a problem in the loops' terms
curve                   what a pass has found
poles, values           what a solution is asked for; `interpolant` serves very many points
outlook, integration    whether the end can be reached, and what a paused pass needs
verdict, driver         repeats until the tolerance is met, and says how it ended
sweeping                the first two passes of many rows, in a loop of its own
"""
