"""Resampling inference without Monte Carlo noise.

The names listed here are the public interface. Each loads on first use, so that importing the
package costs next to nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from unsampled.version import __version__ as __version__

if TYPE_CHECKING:
    pass

_HOMES = {
    "errors": "CheckpointError InputError OutOfReachError StatisticError UnsampledError UnsampledWarning",
    "engines.plan": "Plan plan",
    "datasets": "load_example",
    "inference.result": "ConfidenceInterval Result TestResult",
    "inference.bootstrap": "bootstrap BootstrapResult JackknifeAfterBootstrap",
    "spaces.subgroups": "Subgroup",
    "statistics.bootstrap.declared": "FunctionOfMeans",
    "statistics.bootstrap.updating": "UpdatingStatistic",
    "spaces.compositions": "Compositions",
    "spaces.tours": "BinaryCode Combinations Permutations MultisetPermutations SignedPermutations Product",
    "inference.permutation": "permutation_test paired_test two_sample_test k_sample_test correlation_test",
    "inference.subsets": "subset_interval",
    "engines.sums": "signed_sums",
    "orbit_sums": "moments orbits",
    "inference.distance": "mantel_test permanova_test mrpp_test anosim_test mmd_test energy_test hsic_test dcor_test moran_test geary_test friedman_rafsky_test v_statistic_test",
    "spaces.restricted": "RestrictedPermutations",
    "inference.restricted": "minimization_test truncation_test Minimization",
    "inference.outcomes": "many_outcomes",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'unsampled' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"unsampled.{_HOME_OF[name]}"), name)
    return value
