"""Courses in time and first passages, beside their predictions."""
