"""Farms and PV on a study's roofs.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
