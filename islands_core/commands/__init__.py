"""The subcommands of `islands`. Each imports what it needs only when it runs."""
