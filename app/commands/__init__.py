"""One module for each command, holding its public function.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
