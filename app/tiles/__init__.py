"""A city cut into tiles, which Dask workers compute and a store keeps.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
