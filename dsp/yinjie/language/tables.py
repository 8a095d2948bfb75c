"""Where the analyser's tables are: its own, and those inside other packages."""

from importlib.util import find_spec
from pathlib import Path

from yinjie.errors import YinjieError

DATA = Path(__file__).parent / "data"


def package_file(package: str, name: str) -> Path:
    """A data file of an installed package, found without running the package's code."""
    spec = find_spec(package)
    for folder in (spec and spec.submodule_search_locations) or ():
        if (path := Path(folder, name)).is_file():
            return path
    raise YinjieError(f"cannot find {name} in the package {package}; install Yinjie again with its dependencies")


def table_lines(name: str) -> list[str]:
    """The lines of one of our text tables, without comments and blank lines."""
    lines = (DATA / name).read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]
