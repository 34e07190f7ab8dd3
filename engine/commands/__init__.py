"""One module per command: its docstring is its help, and it has `add_arguments` and `run`.

They import the engine inside `run`, so that `--help` is quick and compiles nothing.
"""
