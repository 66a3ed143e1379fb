"""What to build: money, carbon and the choice of buildings.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
