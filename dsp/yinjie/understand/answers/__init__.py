"""Answers to visitors' own words, from a sheet of questions and answers."""
