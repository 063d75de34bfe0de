"""Kept for code that release 0.1 exported."""
