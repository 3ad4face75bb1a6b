"""Random cause-and-effect matrices, shut down in the simulator and held against its hidden truth."""

from collections import Counter

import pytest

from tests.safety.seeds import FailingSeeds, batches, explained, is_long_run
from tests.support.matrix_campaign import CoincidingCampaign, MatrixCampaign

ROUNDS = 3
# Each of these once showed a fault in the agent.
FOUND_A_FAULT = {
    10: "a kill before a follower's trip was stored left its effects out",
    117: "after a restart, only some effects of an unseen follower were listed",
    213: "a circle that tripped within one poll became a second shutdown",
    293: "a stuck effect with no command signal stayed failed after the reset",
    439: "the bypass of a level excused the stuck valve of another function",
    153: "after a restart, a valve that had opened at an earlier reset was taken to have left its safe state",
    266: "the same, for a valve that opened in the poll of that reset",
    591: "a follower whose leader tripped during a restart counted as a second demand",
    619: "a long circle was explained by one of its own members",
    2237: "of two leaders, the one whose delay had not quite passed was named",
}
CASES = (
    "circle",
    "shared effect",
    "overlap",
    "across a link",
    "across a restart",
    "ignored demand",
    "credit",
)


@pytest.mark.parametrize("seeds", batches(60, share=0.2), ids=lambda seeds: seeds[0])
def test_every_shutdown_agrees_with_the_truth(seeds):
    seen = Counter()
    with FailingSeeds() as failing:
        for seed in seeds:
            campaign = MatrixCampaign(seed)
            with failing.trying(seed), explained(seed, campaign):
                seen += campaign.run(ROUNDS).seen
    if not is_long_run():
        assert all(
            seen[each] for each in (*CASES, "success", "slow", "failed", "bypassed", "already-safe")
        ), seen


@pytest.mark.parametrize("seed", FOUND_A_FAULT)
def test_a_matrix_that_once_showed_a_fault(seed):
    campaign = MatrixCampaign(seed)
    with explained(seed, campaign):
        assert campaign.run(ROUNDS).seen.total() >= ROUNDS


@pytest.mark.parametrize("seed", [120, 139, 158, 161, 173, 256])
def test_a_second_cause_that_no_trip_signal_shows_once_gave_a_false_success(seed):
    campaign = CoincidingCampaign(seed)
    with explained(seed, campaign):
        assert campaign.run(ROUNDS).seen.total()


@pytest.mark.parametrize("seed", [198, 702, 773, 836])
def test_a_shared_or_unseen_command_once_misled_the_agent(seed):
    campaign = CoincidingCampaign(seed)
    with explained(seed, campaign):
        assert campaign.run(ROUNDS).seen.total()


@pytest.mark.parametrize("seeds", batches(12, share=0.05), ids=lambda seeds: seeds[0])
def test_coinciding_causes_and_missing_trip_signals_keep_the_safety_rules(seeds):
    seen = Counter()
    with FailingSeeds() as failing:
        for seed in seeds:
            campaign = CoincidingCampaign(seed)
            with failing.trying(seed), explained(seed, campaign):
                seen += campaign.run(ROUNDS).seen
    assert is_long_run() or (seen["no tripped signal"] and seen["ignored, and tripped by another"]), seen
