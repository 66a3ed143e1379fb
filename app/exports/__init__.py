"""A study in other tools' formats.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
