"""The `holter` command: the base station and the workbench of MicroHolter."""
