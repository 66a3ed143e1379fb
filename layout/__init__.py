"""Where modules fit: the scene, skylines, usable roof and packing.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
