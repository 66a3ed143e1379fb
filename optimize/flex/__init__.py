"""Flexible loads and stores that use the solar power on site (Shi et al., Eqs. 17-36).

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
