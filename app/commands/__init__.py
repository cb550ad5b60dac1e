"""One module for each subcommand of `sadzba`, imported only when it runs."""
