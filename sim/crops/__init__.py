"""A daily model of vegetables in a shallow bed on a roof.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
