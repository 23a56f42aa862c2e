"""Every option of every command, each declared once.

The flags and their help, the keywords of the Python functions, docs/options.md and the app's forms are all made from
these declarations. Nothing here imports a scientific library at the top, so that `windmap --help` answers at once.
"""
