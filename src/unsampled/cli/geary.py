"""`unsampled geary`."""

import unsampled as us
from unsampled.cli.distance_options import Weights
from unsampled.cli.job import Job
from unsampled.cli.options import Alternative, File, TwoSided
from unsampled.cli.spatial_inputs import Places


def command(
    file: File,
    places: Places,
    job: Job,
    weights: Weights = None,
    alternative: Alternative = "less",
    two_sided: TwoSided = "double",
) -> None:
    """Test spatial autocorrelation by Geary's C."""
    x, matrix, options = places.read(job, file, weights)
    job.run(us.geary_test, x, matrix, alternative=alternative, two_sided=two_sided, **options)
