"""Conditions, what inspections found, photographs, repairs, assignments, sign-in codes and forecasts."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

WHOLE = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    for table, column, kind in (
        ("assessments", "demands", sa.LargeBinary()),
        ("buildings", "condition", sa.JSON()),
        ("buildings", "condition_document", sa.JSON()),
        ("buildings", "acknowledgement", sa.JSON()),
        ("buildings", "assigned_to", sa.Text()),
        ("events", "forecast", sa.JSON()),
        ("inspections", "report", sa.JSON()),
        ("inspections", "key", sa.Text()),
        ("shakings", "repair_id", WHOLE),
    ):
        op.add_column(table, sa.Column(column, kind))
    op.create_table(
        "photographs",
        sa.Column("id", WHOLE, nullable=False),
        sa.Column("inspection_id", WHOLE, nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_photographs"),
        sa.ForeignKeyConstraint(["inspection_id"], ["inspections.id"], name="fk_photographs_inspection_id"),
        sa.ForeignKeyConstraint(["sha256"], ["blobs.sha256"], name="fk_photographs_sha256"),
    )
    op.create_index("ix_photographs_inspection_id", "photographs", ["inspection_id"])
    op.create_table(
        "repairs",
        sa.Column("id", WHOLE, nullable=False),
        sa.Column("building_id", sa.Text(), nullable=False),
        sa.Column("repaired_at", sa.DateTime(), nullable=False),
        sa.Column("notes", sa.Text(), nullable=False),
        sa.Column("recorded_at", sa.DateTime(), nullable=False),
        sa.Column("recorded_by", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_repairs"),
        sa.ForeignKeyConstraint(["building_id"], ["buildings.id"], name="fk_repairs_building_id"),
    )
    op.create_index("ix_repairs_building_id", "repairs", ["building_id"])
    op.create_table(
        "sign_in_codes",
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("scopes", sa.JSON(), nullable=False),
        sa.Column("buildings", sa.JSON(), nullable=False),
        sa.Column("expires_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("sha256", name="pk_sign_in_codes"),
    )
