"""Sharing flat roofs between farms and PV.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
