"""The bundled decisions. They are model-written and not endorsed by the regulator."""

from pathlib import Path

FOLDER = Path(__file__).parent
