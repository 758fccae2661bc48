"""`unsampled mantel`."""

from typing import Annotated

import typer

import unsampled as us
from unsampled.cli.association_inputs import Pairing
from unsampled.cli.distance_options import First, Second
from unsampled.cli.job import Job
from unsampled.cli.options import Alternative, TwoSided


def command(
    file: First,
    pairing: Pairing,
    job: Job,
    second: Second = None,
    statistic: Annotated[str, typer.Option(help="pearson or spearman.")] = "pearson",
    alternative: Alternative = "greater",
    two_sided: TwoSided = "double",
) -> None:
    """Test the correlation between two distance matrices."""
    x, y, strata = pairing.read(job, file, second)
    job.run(
        us.mantel_test,
        x,
        y,
        strata=strata,
        statistic=statistic,
        alternative=alternative,
        two_sided=two_sided,
    )
