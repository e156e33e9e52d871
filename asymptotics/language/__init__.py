"""Reading models, from files or from SymPy objects. Text is parsed, and never evaluated.

`syntax.py` parses an expression, and `reader.py` builds it in terms of the declared names. `system.py`,
`amplitude_system.py` and `rules.py` read the three kinds of model. Start at `modelfile.py`.
"""
