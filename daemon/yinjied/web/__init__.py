"""The HTTP server: routes for other programs, and the monitor."""
