"""What a step of finite size preserves: a quantity, a form, a measure, a sign, or the exact solution."""
