"""`unsampled mrpp`."""

import unsampled as us
from unsampled.cli.distance_inputs import Grouping
from unsampled.cli.distance_options import First, Metadata
from unsampled.cli.job import Job


def command(file: First, grouping: Grouping, job: Job, metadata: Metadata = None) -> None:
    """Compare groups by the mean distance within them."""
    distances, groups, strata = grouping.read(job, file, metadata)
    job.run(us.mrpp_test, distances, groups, strata=strata)
