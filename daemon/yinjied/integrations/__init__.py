"""Adapters between the hub and other systems. Each is imported only when its settings turn it on."""
