"""Large tables are read once, and again after any change."""

import pytest

from spanwatch.errors import InputError
from spanwatch.grid import cache, load
from spanwatch.kernel import as_array
from tests.support.lines import line, write_setup


@pytest.fixture
def reads(tmp_path, monkeypatch):
    """One entry for each time that the towers are read."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "LEAST_BYTES", 0)
    counted, read_towers = [], load.read_towers
    monkeypatch.setattr(load, "read_towers", lambda *given: counted.append(1) or read_towers(*given))
    return counted


def test_the_second_load_gives_the_same_without_reading(tmp_path, reads):
    path = write_setup(tmp_path, line(), stations={"far": (0, 0)}, storage={"url": "postgresql://me:s3cret@db/x"})
    first, second = load.load_config(path), load.load_config(path)
    assert (len(reads), len(first.warnings)) == (1, 1)
    assert (second.fingerprint, second.warnings, second.settings) == (first.fingerprint, first.warnings, first.settings)
    spans = as_array(second.grid.spans)
    assert (spans.tolist(), spans.flags.writeable, spans.flags.aligned) == (first.grid.spans.tolist(), False, True)
    (kept,) = (tmp_path / "cache" / "tables").iterdir()
    assert b"s3cret" not in kept.read_bytes()


@pytest.mark.parametrize("change", [{"height": 25}, {"min_clearance_m": 9}])
def test_a_changed_table_or_setting_is_read(tmp_path, reads, change):
    first = load.load_config(write_setup(tmp_path, line()))
    assert load.load_config(write_setup(tmp_path, line(**change))).fingerprint != first.fingerprint
    assert len(reads) == 2


def test_a_damaged_cache_is_ignored_and_a_new_fault_is_found(tmp_path, reads):
    path = write_setup(tmp_path, line())
    load.load_config(path)
    (kept,) = (tmp_path / "cache" / "tables").iterdir()
    kept.write_bytes(kept.read_bytes().replace(b"north", b"south"))
    assert (load.load_config(path).grid.places.lines, len(reads)) == (("north",), 2)
    path.write_text("colour = 1\n" + path.read_text())
    with pytest.raises(InputError, match="colour"):
        load.load_config(path)
