"""The stages of a study, joining the engines to each other.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
