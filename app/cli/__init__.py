"""The command line, a thin skin over the public functions.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
