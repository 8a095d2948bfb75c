"""Recipes for the English tables and weights."""
