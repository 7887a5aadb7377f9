scheme=check_scheme=None
