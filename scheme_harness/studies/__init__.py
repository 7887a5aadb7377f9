"""Studies measure and return plain records. `scheme_harness.checks` judges them."""
