"""Where an event came from, its ShakeMap, the shaking at each site, and each assessment's part in totals."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("events", sa.Column("origin", sa.Text()))
    for table, column in (
        ("events", "shakemap"),
        ("events", "ground_failure"),
        ("shakings", "base_motion"),
        ("shakings", "site_shaking"),
        ("assessments", "contribution"),
    ):
        op.add_column(table, sa.Column(column, sa.JSON()))
