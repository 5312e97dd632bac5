"""Every measured figure of the docs, each beside its baseline from the same run."""
