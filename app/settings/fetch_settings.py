"""Settings of the downloads."""

from urllib.parse import urlsplit

from pydantic import Field, field_validator

from roofplan.base.section import Section


class FetchSettings(Section):
    """Where `roofplan fetch` asks, and for how much. A study does not store these."""

    nominatim_url: str = "https://nominatim.openstreetmap.org"
    """The Nominatim service, which finds a place by its name, and a point's country."""
    overpass_url: str = "https://overpass-api.de/api"
    """The Overpass service, which gives OpenStreetMap's buildings and trees."""
    pvgis_url: str = "https://re.jrc.ec.europa.eu/api/v5_3"
    """The PVGIS service, which gives a typical year of weather."""
    contact: str | None = None
    """Your email address, sent with each request so that a service can reach you."""
    context_m: float = Field(default=200.0, ge=0, le=5000)
    """Width of the ring around the area whose buildings and trees only cast shade (assumption)."""
    max_area_km2: float = Field(default=10.0, gt=0, le=1000)
    """The largest box to ask for, with its ring. Raise it only for your own server (assumption)."""
    timeout_s: int = Field(default=90, ge=1, le=3600)
    """Seconds that a service may work on one request (assumption)."""
    retries: int = Field(default=3, ge=0, le=6)
    """How often a busy service is asked again (assumption)."""
    retry_wait_s: float = Field(default=30.0, ge=0, le=600)
    """Seconds before the first retry, as Overpass asks. Each later wait is twice as long."""
    cache_dir: str | None = None
    """Where replies are kept. Unset, it is roofplan's folder in your system's cache."""
    cache_days: float = Field(default=7.0, ge=0)
    """Days for which a kept reply is used. 0 asks again (assumption)."""

    @field_validator("nominatim_url", "overpass_url", "pvgis_url")
    @classmethod
    def _is_an_address(cls, url: str) -> str:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
            raise ValueError("give an address that starts with https:// or http://")
        if parts.query or parts.fragment:
            raise ValueError("give the address without what follows its ? or #")
        return url

    @field_validator("contact")
    @classmethod
    def _fits_a_header(cls, contact: str | None) -> str | None:
        if contact and not (contact.isascii() and contact.isprintable()):
            raise ValueError("give an email address in plain ASCII")
        return contact
