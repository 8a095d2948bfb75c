"""The live monitor: a page and its socket."""
