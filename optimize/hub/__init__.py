"""A district's plant, pipes and roofs, designed together.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
