import os
import tempfile

from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# Tests neither read nor fill the user's own cache.
_cache = tempfile.TemporaryDirectory(prefix="sadzba-tests-")
os.environ["SADZBA_CACHE"] = _cache.name
# Nor do they speak the user's language.
os.environ.pop("SADZBA_LANG", None)
