"""Text to an expression tree, and what can be done with a tree without knowing its values.

`parser.read_formula` normalises the characters (`characters`), finds the formula in pasted code
(`statements`, `heading`) and scans it (`lexer`, `punctuation`). It then resolves the words
(`variable`, `indices`, `names`, `vocabulary`), builds the tree (`grammar`, `run_on`) and notes
other fair readings (`remarks`). `foreign.to_tree` and `foreign.to_constant` do the same for numbers
(`numerals`), SymPy expressions (`sympy_trees`) and NumPy polynomials (`numpy_series`).

`tree` defines the nodes, and `operations` lists what they mean. `calculus` differentiates a tree,
`printing` writes it as text, `arrays` evaluates it in doubles, and `gaps` finds where none of its
cases holds.
"""
