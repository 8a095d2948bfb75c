"""What the streaming stage and the final pass share: the small model, its features, and the searches."""
