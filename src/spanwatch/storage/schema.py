"""The tables as they are today. A change here needs a migration. Times are Unix seconds."""

from sqlalchemy import JSON, BigInteger, Column, Double, Index, Integer, LargeBinary, MetaData, Table, Text

metadata = MetaData()


def _id() -> Column[int]:
    return Column("id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True)


configurations = Table(
    "configurations",
    metadata,
    Column("fingerprint", Text, primary_key=True),
    Column("layout", LargeBinary, nullable=False),
    Column("files", LargeBinary, nullable=False),
)

writers = Table(
    "writers",
    metadata,
    Column("name", Text, primary_key=True),
    Column("last_batch", Text, nullable=False),
    Column("last_cycle", Double),
    Column("last_fingerprint", Text),
    Column("last_heard", Double),
    Column("last_block_before_step", BigInteger),
    Column("last_spooled_batch", Text),
)

used_configurations = Table(
    "used_configurations",
    metadata,
    Column("writer", Text, primary_key=True),
    Column("fingerprint", Text, primary_key=True),
)

checkpoints = Table(
    "checkpoints",
    metadata,
    Column("writer", Text, primary_key=True),
    Column("time", Double, nullable=False),
    Column("fingerprint", Text, nullable=False),
    Column("data", LargeBinary, nullable=False),
)

reading_blocks = Table(
    "reading_blocks",
    metadata,
    _id(),
    Column("writer", Text, nullable=False),
    Column("fingerprint", Text, nullable=False),
    Column("first_time", Double, nullable=False),
    Column("last_time", Double, nullable=False),
    Column("records", Integer, nullable=False),
    Column("digests", LargeBinary, nullable=False),
    Column("data", LargeBinary, nullable=False),
    Index("reading_blocks_by_time", "last_time"),
    Index("reading_blocks_by_writer", "writer", "id"),
    sqlite_autoincrement=True,
)

line_ratings = Table(
    "line_ratings",
    metadata,
    _id(),
    Column("time", Double, nullable=False),
    Column("line", Text, nullable=False),
    Column("fingerprint", Text, nullable=False),
    Column("mode", Text, nullable=False),
    Column("current_a", Double),
    Column("ampacity_a", Double),
    Column("short_term_ampacities_a", JSON, nullable=False),
    Column("headroom_a", Double),
    Column("limit", Text, nullable=False),
    Column("critical_span", Text),
    Column("time_to_violation_s", Double),
    Column("loadability_mw", Double),
    Column("headroom_mw", Double),
    Column("loadability_limit", Text),
    Column("firm_rating_a", Double),
    Column("short_term_firm_ratings_a", JSON),
    Column("firm_headroom_a", Double),
    Column("firm_loadability_mw", Double),
    Column("firm_headroom_mw", Double),
    Column("firm_limit", Text),
    Column("valid_until", Double),
    Column("recourse_a", Double),
    Column("limiting_equipment", Text),
    Column("override_reason", Text),
    Column("voltage_kv", Double),
    Column("ice_kg_per_m", Double),
    Column("anti_icing_current_a", Double),
    Index("line_ratings_by_time", "time"),
    Index("line_ratings_by_line", "line", "time"),
)


def _blocks_by_line(name: str) -> Table:
    return Table(
        name,
        metadata,
        _id(),
        Column("time", Double, nullable=False),
        Column("line", Text, nullable=False),
        Column("fingerprint", Text, nullable=False),
        Column("data", LargeBinary, nullable=False),
        Index(f"{name}_by_time", "time"),
        Index(f"{name}_by_line", "line", "time"),
    )


span_blocks = _blocks_by_line("span_blocks")
hourly_ratings = _blocks_by_line("hourly_ratings")
