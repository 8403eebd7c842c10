"""The firm ratings on the public weather records. `python -m benchmarks.firm NAME...` runs some cases."""

import sys
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from spanwatch.cli.options import Format
from spanwatch.cli.output import print_rows
from tests.support.firm_cases import CASES, pooled


def run(names: Iterable[str] = CASES) -> None:
    for name in names:
        with TemporaryDirectory() as folder:
            print_rows(pooled(CASES[name], Path(folder)), Format.TABLE, f"\n{name}")


if __name__ == "__main__":
    run(sys.argv[1:] or CASES)
