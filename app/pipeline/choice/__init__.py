"""Money, plans and how far they can be trusted.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
