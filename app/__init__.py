"""The command line and the server. Internal: programs use the `equipoise` command."""
