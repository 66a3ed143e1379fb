"""Readers of users' files. Input is checked here, once.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
