"""Races and studies: many methods on many problems, and what each cost."""
