"""The studies of the library's schemes. They measure and return cases, which `checks` and `gate` then judge."""
