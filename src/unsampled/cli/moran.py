"""`unsampled moran`."""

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
    alternative: Alternative = "greater",
    two_sided: TwoSided = "double",
) -> None:
    """Test spatial autocorrelation by Moran's I."""
    x, matrix, options = places.read(job, file, weights)
    job.run(us.moran_test, x, matrix, alternative=alternative, two_sided=two_sided, **options)
