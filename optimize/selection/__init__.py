"""Which buildings to build for a budget.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
