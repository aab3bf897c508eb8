"""Weather services. A provider is one file that fills in `base.Provider`, and one entry here.

`calls` makes its requests, and `gathering` turns its answers into observations and issues. `receivers` calls
webhooks, which is the only other way in which the service calls out.
"""

from typing import Final

from app.providers.base import Provider
from app.providers.open_meteo import OpenMeteo

PROVIDERS: Final[dict[str, type[Provider]]] = {each.id: each for each in (OpenMeteo,)}
DEFAULT_PROVIDER: Final = OpenMeteo.id
