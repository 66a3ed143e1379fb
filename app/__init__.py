"""Rooftop PV planning for building clusters."""
