"""One module per paper: its models, parameter sets and closed forms."""
