"""A folder that holds the many runs of one search or study. A small JSON file says whose it is."""

import json
from pathlib import Path
from typing import Any

from montecarlo.errors import InputError


def claim_folder(marker: Path, settings: dict[str, Any], owner: str) -> None:
    """Create the marker's folder, or check that it belongs to an `owner` with these settings."""
    folder, own = marker.parent, json.dumps(settings)
    try:
        if marker.exists():
            if (found := marker.read_text(errors="replace").strip()) != own:
                message = f"{folder} holds a {owner} with {found[:80]}, not {own}; name another folder"
                raise InputError(message, "output")
        elif folder.exists() and any(folder.iterdir()):
            raise InputError(f"{folder} holds other files; name a new or empty folder", "output")
        else:
            folder.mkdir(parents=True, exist_ok=True)
            marker.write_text(own + "\n")
    except OSError as error:
        raise InputError(
            f"cannot write in {folder} ({error.strerror}); choose another place", "output"
        ) from None


def stored_seed(marker: Path) -> Any:
    """Return the seed among a folder's settings, or None if there is none to be read."""
    try:
        return json.loads(marker.read_text())["seed"]
    except (OSError, ValueError, LookupError, TypeError):
        return None
