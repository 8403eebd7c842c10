"""Firm ratings, the hourly ratings that were published, and what the spool and the broker's clean-up need."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for name, kind in (
        ("firm_rating_a", sa.Double()),
        ("short_term_firm_ratings_a", sa.JSON()),
        ("firm_headroom_a", sa.Double()),
        ("firm_loadability_mw", sa.Double()),
        ("firm_headroom_mw", sa.Double()),
        ("firm_limit", sa.Text()),
        ("valid_until", sa.Double()),
        ("recourse_a", sa.Double()),
        ("limiting_equipment", sa.Text()),
        ("override_reason", sa.Text()),
        ("voltage_kv", sa.Double()),
        ("ice_kg_per_m", sa.Double()),
        ("anti_icing_current_a", sa.Double()),
    ):
        op.add_column("line_ratings", sa.Column(name, kind))
    op.create_table(
        "hourly_ratings",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        sa.Column("time", sa.Double, nullable=False),
        sa.Column("line", sa.Text, nullable=False),
        sa.Column("fingerprint", sa.Text, nullable=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_index("hourly_ratings_by_time", "hourly_ratings", ["time"])
    op.create_index("hourly_ratings_by_line", "hourly_ratings", ["line", "time"])
    op.add_column("writers", sa.Column("last_spooled_batch", sa.Text))
    op.create_table(
        "used_configurations",
        sa.Column("writer", sa.Text, primary_key=True),
        sa.Column("fingerprint", sa.Text, primary_key=True),
    )
