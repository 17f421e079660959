"""The theories as users meet them: a closure, a rule and a degree distribution, and what follows from them."""
