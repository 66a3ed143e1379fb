"""All settings together: their record, how they are given, and their manual.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
