"""Every valve behaviour under every interruption: live, from a log alone, and live with one or two merged logs."""

from datetime import UTC, datetime

import pytest

from siswatch.application.shutdown_documents import shutdown_document
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.shutdowns.last_worked import cell_histories
from siswatch.assessment.shutdowns.review import ShutdownReviewer
from siswatch.history.shutdowns import shutdowns_of
from tests.safety.seeds import explained, seeds
from tests.support.panel import START
from tests.support.valve_stories import CREDITED, DUE, END, LEAVES, TRUTH, ShutdownStory

PROBLEMS = {"slow", "failed", "bypassed"}


def one_answer(story, view, find):
    """The report, after checking that the credit, the failures, the trip and the matrix agree with it."""
    every = shutdowns_of(view)
    [first] = [each for each in every if each.first.function == "SIF" and each.first.evidence != "movement"]
    report = shutdown_document(view, ShutdownReviewer(view, every, find, 0.0).review(first), find)
    cells = {tag: each for (_, tag), each in cell_histories(view, [first]).items()}
    for tag in story.valves:
        row, kinds = report.effects[tag], [work.kind for _, _, work in view.works(tag)]
        assert (cells[tag].worked_at is not None) is (row.outcome == "success"), tag
        assert cells[tag].last_outcome == row.outcome, tag
        assert ("credit" in kinds) is (tag in report.credited), tag
        # A kill may come before the verdict, and a bypass says nothing against a stroke that polling timed.
        was_good = story.valves[tag].behaviour not in LEAVES or not story.was_seen_out(tag)
        excused = was_good and (row.outcome == "unverified" or (row.outcome == "bypassed" and report.log))
        assert row.outcome == "success" or excused or "credit" not in kinds, tag
        assert kinds.count("failure") <= 1, tag
        assert row.outcome == "failed" or "failure" not in kinds, tag
        assert row.outcome != "slow" or row.stroke_seconds is None or row.stroke_seconds > 4, tag
    trip = report.trip_verdicts[0]
    held = [
        story.valves[tag].behaviour in ("clean", "flickers", "already safe", "slow") for tag in story.finals
    ]
    if trip.outcome == "success":
        rows = [report.effects[tag] for tag in story.finals]
        timed = [each for each, kept in zip(rows, held, strict=True) if kept or each.outcome == "success"]
        needed = int(story.vote[0])
        assert len(timed) >= needed
        safe_at = sorted(each.reached_seconds or 0.0 for each in timed)[needed - 1]
        assert report.log or trip.response_seconds is None or trip.response_seconds >= safe_at
    return report


def has_failure(view, tag):
    return any(work.kind == "failure" for _, _, work in view.works(tag))


@pytest.mark.parametrize("seed", seeds(12))
def test_live(seed):
    story = ShutdownStory(seed)
    with explained(seed, story):
        unit = story.live()
        view = unit.view()
        report = one_answer(story, view, unit.stored.get)
        for tag, valve in story.valves.items():
            row, truth = report.effects[tag], TRUTH[valve.behaviour]
            if story.how is None:
                assert row.outcome in truth, tag
                assert (tag in report.credited) is (tag in CREDITED and truth == {"success"}), tag
            elif valve.behaviour in LEAVES:
                if row.outcome == "success":
                    assert not story.was_seen_out(tag), tag
                    assert "gap in the data" in (row.detail or ""), tag
            elif not story.was_seen_out(tag):
                assert (
                    tag in report.credited
                    or not (row.outcome == "success" and tag in CREDITED)
                    or story.at < 6
                ), tag
                assert row.outcome in {*truth, "unverified"}, tag
            if story.was_seen_open(tag) and valve.out[0][0] > story.blind[1] * (story.at < DUE[tag] + 4):
                assert row.outcome == "failed", tag
                assert has_failure(view, tag) or tag not in CREDITED, tag
            assert valve.behaviour not in ("clean", "flickers") or not has_failure(view, tag), tag


def write_log(folder, script, offset):
    """With a first row for each bypass bit, as a recorder gives when it starts."""
    bits = [(-4, f"{tag}.bypassed", 0) for tag in (*DUE, "SIF", "ESD-1", "ESD-2", "OTHER") if tag != "XV-4"]
    bits += [(-4, f"{tag}.{name}", name == "at_normal") for tag in DUE for name in ("at_safe", "at_normal")]
    rows = [
        f"{datetime.fromtimestamp(START + 5.25 + offset + at, UTC).isoformat()},{name},{value:d}"
        for at, name, value in sorted([*bits, (-4, "XV-3.forced", 0), *script, (END - 1, "SIF.bypassed", 0)])
        if name != "XV-4.commanded"
    ]
    (folder / "soe.csv").write_text("\n".join(["Time,Tag,Value", *rows]))
    return folder / "soe.csv"


def stored_answer(story, folder):
    with PlantJournal.open(folder / "plant.yaml", folder / "data") as journal:
        view = journal.view()
        return one_answer(story, view, journal.journal.event), {
            tag for tag in CREDITED if has_failure(view, tag)
        }


@pytest.mark.parametrize("seed", seeds(2, 0.2))
def test_from_a_log_alone(seed, cli, tmp_path):
    story = ShutdownStory(seed)
    with explained(seed, story):
        (tmp_path / "plant.yaml").write_text(story.text())
        log = write_log(tmp_path, story.script(), 0)
        cli("replay", tmp_path / "plant.yaml", log, "--soe", "--data", tmp_path / "data")
        report, _ = stored_answer(story, tmp_path)
        for tag, valve in story.valves.items():
            assert report.effects[tag].outcome in TRUTH[valve.behaviour], tag


@pytest.mark.parametrize("seed", seeds(2, 0.3))
def test_the_worst_of_polling_and_two_logs_counts(seed, cli, tmp_path):
    """In every other story, polling saw only good strokes."""
    story = ShutdownStory(seed)
    watched = ShutdownStory(seed)
    if seed % 2:
        watched.script = lambda: story.script(all_clean=True)
    with explained(seed, story):
        watched.live().store_in(tmp_path / "plant.yaml", tmp_path / "data")
        answers = []
        for offset, all_clean in ((12, False), (13, True)):
            log = write_log(tmp_path, story.script(all_clean=all_clean), offset)
            merge = cli("import", "soe", tmp_path / "plant.yaml", log, "--data", tmp_path / "data")
            assert merge.code != 2, merge.err
            report, failed = stored_answer(story, tmp_path)
            for tag, valve in story.valves.items():
                row, truth = report.effects[tag], TRUTH[valve.behaviour]
                if truth <= PROBLEMS:
                    assert row.outcome in truth or row.outcome == "failed", (tag, all_clean)
                assert (tag in failed) or truth != {"failed"} or tag not in CREDITED, tag
                assert row.is_problem or valve.behaviour != "early", tag
            answers.append(
                ({tag: report.effects[tag].outcome for tag in story.valves}, report.credited, failed)
            )
        assert answers[0] == answers[1]
        if seed % 2:
            assert not any(" slow by polling" in each for each in report.log.disagreements) or story.how
