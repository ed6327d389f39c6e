"""The commands, one module a topic. Each module has a Typer called `commands`, which is found with no list to add to.

Every module here is imported for `--help`, so a command imports pandas or a solver only inside its function.
In a command's docstring, the help ends at the form feed, and the worked example follows it.
"""
