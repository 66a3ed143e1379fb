"""Readers of buildings, context and obstacles.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
