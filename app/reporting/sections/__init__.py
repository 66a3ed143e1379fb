"""What later commands add to the report, a module each.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
