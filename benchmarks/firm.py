"""The figures of the firm ratings in docs/validation.md, by `spanwatch backtest` on the public weather records."""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.firm_cases import CASES, pooled


def main() -> None:
    for name in sys.argv[1:] or CASES:
        with TemporaryDirectory() as folder:
            for row in pooled(CASES[name], Path(folder)):
                print(name, json.dumps(list(row.values())[1:]), flush=True)


if __name__ == "__main__":
    main()
