"""Crop parameters and yield tables: the bundled ones and the user's.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
