"""The setting at which SciPy's `ode` runs DOP853 at its best."""

# A rejected step is cut to no less than this share. SciPy 1.17 always cuts to this share, where earlier versions cut
# only as far as the error asks. With the default of 0.3 it then takes up to half as many steps again.
DOP853_CUT = 0.75
