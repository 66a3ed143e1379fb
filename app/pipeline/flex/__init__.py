"""A study's buildings behind one connection, with cars and stores.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
