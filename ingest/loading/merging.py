"""Bring the stored readings into line with the live loads.

For each channel and hour the newest export stands. If that export says nothing of validity, and the newest one
that does gives the same value, that one's flag is kept. Neither rule depends on the order in which files arrive.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from ingest.loading.recording import Placed, replayed
from store import readings as stored
from store.changes import Changes
from store.claims import Share, shares_of
from store.database import Connection
from store.loads import Load, load_with_id
from store.proposal import Proposal
from store.region import Region

OnBatch = Callable[[], None]


def merge(connection: Connection, load: Load, placed: Placed, on_batch: OnBatch = lambda: None) -> Changes:
    """The load's original and claims must be stored already."""
    undecided = Region()
    changes = merge_alone(connection, load, placed, undecided, on_batch)
    return changes + restate(connection, undecided, on_batch)


def merge_alone(
    connection: Connection, load: Load, placed: Placed, undecided: Region, on_batch: OnBatch = lambda: None
) -> Changes:
    """Hours that cannot be decided without reading other files are left as they are, and added to `undecided`."""
    changes = Changes()
    for is_hourly in placed.resolutions:
        batches = placed.batches(load, is_hourly, on_batch)
        if stored.is_untouched_ground(connection, load, is_hourly=is_hourly):
            made = stored.append(connection, load, batches, is_hourly=is_hourly)
        else:
            made = Proposal.of_load(connection, load, batches, undecided, is_hourly=is_hourly).apply()
        changes += _counted(made, is_hourly)
    return changes


def restate(connection: Connection, region: Region, on_batch: OnBatch = lambda: None) -> Changes:
    """Work the region's readings out afresh, from the originals of the loads that decide them."""
    changes = Changes()
    for proposal in proposals_of(connection, shares_of(connection, region) if region else {}, on_batch):
        changes += _counted(proposal.apply(), proposal.is_hourly)
    return changes


def proposals_of(
    connection: Connection, shares: Mapping[int, Share], on_batch: OnBatch = lambda: None
) -> Iterator[Proposal]:
    """One for hourly readings and one for points, as far as there are any. Each replaces the one before."""
    for is_hourly in (True, False):
        proposal = None
        for load_id, share in shares.items():
            if any(stretch[1] == is_hourly for stretch in (*share.stands, *share.underlies)):
                proposal = proposal or Proposal(connection, is_hourly)
                with replayed(connection, load := load_with_id(connection, load_id)) as export:
                    Placed.of(connection, export).stage(proposal, load, share, on_batch)
        if proposal:
            yield proposal.compared()


def _counted(made: Changes, is_hourly: bool) -> Changes:
    """Points are not counted: the hours made of them are."""
    return made if is_hourly else replace(made, new=0, revised=0)
