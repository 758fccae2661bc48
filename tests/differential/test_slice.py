"""The first cases of each family of the differential campaign."""

import pytest
from differential import peers
from differential.campaign import FAMILIES, peer_verdicts, run_case

SHARE = 30


@pytest.mark.parametrize("family", FAMILIES)
def test_family_agrees_with_brute_force(family):
    cases = [run_case(family, index) for index in range(FAMILIES[family][1] // SHARE)]
    assert [found for case in cases for found in case.disagreements] == []
    assert sum(case.comparisons.total() for case in cases) >= len(cases)


@pytest.mark.parametrize("peer", ["scipy", "r"])
def test_brute_force_agrees_with_other_programs_on_plain_data(peer):
    if peer == "r" and not peers.has_r():
        pytest.skip("needs R with coin and vegan")
    families = ("paired", "two-sample", "correlation", "distances, groups")
    cases = [run_case(family, index) for family in families for index in range(20)]
    verdicts = [verdict for _, verdict, _ in peer_verdicts(cases, getattr(peers, f"ask_{peer}"))]
    assert "other" not in verdicts
    assert verdicts.count("agrees") >= 10
