"""The theories as users meet them: a closure, a rule and degrees, and what follows from them."""
