"""The study folder: how it is written, replaced and read.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
