"""A faster first load: new hours are noted for the limits by the code that adds them."""

from alembic import op

from store.schema import run_script

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    run_script(op.get_bind(), __file__)
