"""report.html: one page that shows a study and needs no network.

Private: only the names in ``roofplan.__all__`` are kept from release to release.
"""
