"""Readers of weather files.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
