"""From a study to the energy hubs of its district, and back to tables.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
