"""Where the shipped studies and notebooks are."""

from pathlib import Path


def shipped(folder: str) -> Path:
    """Return `studies` or `notebooks`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    inside = package / "shipped" / folder
    return inside if inside.is_dir() else package.parent / folder


def shipped_studies() -> list[str]:
    """Return the names that `workbench run` knows."""
    return sorted(path.stem for path in shipped("studies").glob("*.toml"))
