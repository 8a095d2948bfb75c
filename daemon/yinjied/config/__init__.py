"""Every table of the settings, one file for each area. This package imports no other part of the service."""
