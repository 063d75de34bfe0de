"""Distances, correlations, and dense and sparse precisions behind one interface."""
