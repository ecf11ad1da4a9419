"""Where the real data are."""

import os
from pathlib import Path

from hydrolab.errors import InputError

DataFolder = str | os.PathLike[str] | None


def fetched_folder() -> Path:
    """Where `hydrolab fetch` puts data, unless it is told another place."""
    import pooch

    return Path(os.environ.get("HYDROLAB_DATA") or pooch.os_cache("hydrolab")).expanduser()


def require_data_folder(data: DataFolder) -> None:
    """Even where no dataset is read, a folder that was asked for must be there."""
    if data is not None and not Path(data).expanduser().is_dir():
        raise InputError(f"The data folder {data} does not exist. Name one that does, or none.")


def find_dataset(name: str, data: DataFolder = None) -> Path | None:
    """The folder of a dataset, or None if no one has asked for real data or fetched it."""
    asked = data if data is not None else os.environ.get("HYDROLAB_DATA") or None
    if asked is None:
        folder = fetched_folder() / name
        return folder if folder.is_dir() else None
    parent = Path(asked).expanduser()
    if (parent / name).is_dir():
        return parent / name
    if parent.is_dir() and parent.resolve().name == name:
        return parent
    setting = "HYDROLAB_DATA" if data is None else "The data folder"
    raise InputError(
        f"{setting} is {parent}, which holds no folder {name}. Name the folder that does, or "
        f"download the data with `hydrolab fetch {name}`."
    )


def find_file(folder: Path, name: str) -> Path:
    """A file of a dataset, as it was published or gzipped."""
    for candidate in (folder / name, folder / f"{name}.gz"):
        if candidate.is_file():
            return candidate
    raise InputError(
        f"{folder / name} is missing. Download it with `hydrolab fetch {folder.name}`."
    )
