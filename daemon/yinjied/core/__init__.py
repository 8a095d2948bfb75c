"""Listening and speaking. The other parts reach them only through the hub."""
