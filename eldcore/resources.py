"""Where the bundled data and notebooks are: inside an installed package, or beside a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE if (_PACKAGE / "data").is_dir() else _PACKAGE.parent

DATA = _ROOT / "data"
SYSTEMS = DATA / "systems"
PUBLISHED = DATA / "published"
NOTEBOOKS = _ROOT / "notebooks"
