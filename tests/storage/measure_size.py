"""The `SIZES` of studies/disk_need.py: `python -m tests.storage.measure_size`.

Each pair of figures is the straight line through two stored days that differ in one thing.
"""

import logging
import secrets
import tempfile
from pathlib import Path

import numpy as np

from spanwatch.rating.rows import span_columns
from spanwatch.studies.disk_need import Sizes, hourly_figures
from tests.support.lines import line, load_setup
from tests.support.servers import PostgreSQL
from tests.support.traffic import row_count, store_traffic

SHORT, LONG = 3, 170


def made_up_line(number, spans):
    lengths = np.random.default_rng(number).uniform(250, 450, spans).round(1)
    dead_ends = [f"T{n}" for n in range(11, spans, 10)]
    return line(f"north-south {number}", spans=lengths, start=(45 + number / 2, 10), dead_ends=dead_ends)


def store_a_day(config, batch, **traffic):
    """The configuration, and the bytes of a row of each table."""
    sizes = store_traffic(config, 1440, [batch], **traffic)
    return config, {table: size / max(1, row_count(config, table)) for table, size in sizes.items()}


def measure(folder, new_url):
    def fit(table, count, *days):
        """The bytes of a row with nothing in it, and of each thing that `count` counts."""
        return np.polyfit([count(config) for config, _ in days], [sizes[table] for _, sizes in days], 1)[::-1]

    def measured_day(spans, singly=False, **rating):
        config = load_setup(folder, made_up_line(1, spans), storage={"url": new_url()}, rating=rating)
        return store_a_day(config, range(1 + spans), singly=singly)

    def forecast_day(hours):
        """Many lines, since a few rows would mostly measure the size of a page."""
        lines, settings = [made_up_line(n, 6) for n in range(20)], {"storage": {"url": new_url()}}
        config = load_setup(folder, *lines, rating={"cycle_s": 1200}, forecast={"hours": hours}, **settings)
        return store_a_day(config, [0], forecasts=True)

    short, long, near, far = measured_day(SHORT), measured_day(LONG), forecast_day(48), forecast_day(240)
    singly = measured_day(SHORT, singly=True, horizons_min=[5, 10, 15, 20, 30, 45, 60, 120])
    return Sizes(
        singly[1]["reading_blocks"],
        *fit("reading_blocks", lambda config: len(config.grid.places), short, long),
        *fit("span_blocks", lambda each: len(each.grid.spans) * len(span_columns(each.horizons_min)), short, long),
        *fit("line_ratings", lambda config: len(config.horizons_min), short, singly),
        *fit("hourly_ratings", hourly_figures, near, far),
    )


if __name__ == "__main__":
    logging.disable()
    with tempfile.TemporaryDirectory() as scratch, PostgreSQL() as server:
        urls = {"SQLite": lambda: f"sqlite:///{secrets.token_hex(4)}.db", "PostgreSQL": server.new_database}
        for name, new_url in urls.items():
            sizes = measure(Path(scratch), new_url)._asdict()
            print(f'"{name}": Sizes({", ".join(f"{key}={size:.4g}" for key, size in sizes.items())}),', flush=True)
