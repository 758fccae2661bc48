"""`unsampled dcor`."""

import unsampled as us
from unsampled.cli.association_inputs import Pairing
from unsampled.cli.distance_inputs import PRECOMPUTED
from unsampled.cli.distance_options import First, Second
from unsampled.cli.job import Job


def command(file: First, pairing: Pairing, job: Job, second: Second = None) -> None:
    """Test independence by the distance correlation."""
    x, y, strata = pairing.read(job, file, second)
    job.run(us.dcor_test, x, y, metric=PRECOMPUTED, strata=strata)
