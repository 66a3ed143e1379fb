"""What happens each hour: irradiance, PV power and demand.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
