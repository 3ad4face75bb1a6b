"""What a log says of its own values is never ignored."""

import pytest

from tests.unit.replay.test_layouts import seen


def long_log(heading, *rows):
    lines = (f"2025-03-13 {8 + hour:02}:00,LT-1.bypassed,{row}\n" for hour, row in enumerate(rows))
    return f"Time,Tag,Value,{heading}\n" + "".join(lines)


@pytest.mark.parametrize(
    ("quality", "event"),
    [
        ("Good (Substituted)", "bypass-unknown"),
        ("Good; Manual Entry", "bypass-unknown"),
        ("Good_Provisional", "bypass-unknown"),
        ("Good: Non-specific; Not Limited", "bypass-off"),
        ("Good (0xC0)", "bypass-off"),
    ],
)
def test_only_a_measured_value_ends_a_bypass(site, quality, event):
    site.replay(long_log("Quality", "0,Good", "1,Good", f"0,{quality}", "0,Good"))
    assert seen(site)[:2] == [("03-13T08:00", "bypass-on"), ("03-13T09:00", event)]


def test_an_unknown_word_after_good_is_refused(site):
    assert "is not known" in site.replay(long_log("Quality", "0,Good", "1,Good (Ersatzwert)")).err


@pytest.mark.parametrize(
    "text",
    [
        long_log("Message", "1,Bypass off", "0,Bypass on"),
        long_log("State", "1,NORMAL", "0,BYPASSED"),
        long_log("Description", "1,MOS (0=bypassed)", "0,MOS (0=bypassed)"),
        "Time,LT-1.bypassed\n,0=Bypassed 1=Normal\n2025-03-13 08:00,1\n2025-03-13 09:00,0\n",
    ],
)
def test_words_that_reverse_a_bit_need_a_map(site, tmp_path, text):
    assert "the opposite" in site.replay(text).err
    (names := tmp_path / "names.csv").write_text("Tag,Signal,True when\nLT-1.bypassed,LT-1.bypassed,0\n")
    site.replay(text, "--map", str(names))
    assert seen(site)[0] == ("03-13T08:00", "bypass-on")


def test_a_text_that_never_changes_only_describes_the_tag(site):
    assert site.replay(long_log("Description", "0,Level bypassed", "1,Level bypassed")).code == 0


@pytest.mark.parametrize(
    ("title", "caption", "is_refused"),
    [
        ("Retrieval mode: Average\n", "", True),
        ("Calculation,Minimum\n", "", True),
        ("", ",Minimum\n", True),
        ("Historian export, Unit 15\n", ",Level override\n", False),
    ],
)
def test_summaries_are_refused(site, title, caption, is_refused):
    text = f"{title}Time,LT-1.bypassed\n{caption}2025-03-13 08:00,0\n2025-03-14 08:00,0\n"
    assert ("summaries" in site.replay(text).err) == is_refused


@pytest.mark.parametrize(
    ("rows", "is_refused"),
    [(("0,1", "0,1"), True), (("0,1", "1,0", "0,1"), False), (("0,1", "Bad,", "0,1"), False)],
)
def test_an_old_value_can_show_that_a_change_was_lost(site, rows, is_refused):
    result = site.replay(long_log("Old value", *rows))
    assert (result.code, "lost a change" in result.err) == (2 * is_refused, is_refused)


@pytest.mark.parametrize(
    ("heading", "part"), [("AM/PM", "PM"), ("Half", "p.m."), ("Basis", "UTC"), ("Basis", "CEST")]
)
def test_a_part_of_the_time_in_its_own_column_is_refused(site, heading, part):
    wide = f"Time,{heading},LT-1.bypassed\n2025-03-13 08:00,{part},0\n2025-03-13 09:00,{part},1\n"
    for text in (wide, long_log(heading, f"0,{part}", f"1,{part}")):
        assert f"the column {heading!r} holds {part!r}" in site.replay(text).err


def test_the_name_of_a_shift_is_no_part_of_the_time(site):
    assert site.replay(long_log("Shift", "0,AM", "1,AM")).code == 0


@pytest.mark.parametrize("name", ["!LT-1.bypassed", "~LT-1.bypassed", "LT-1.!bypassed"])
def test_a_negated_name_needs_a_map(site, name):
    assert "the opposite" in site.replay(f"Time,{name}\n2025-03-13 08:00,1\n2025-03-13 09:00,0\n").err


@pytest.mark.parametrize(("cells", "is_noted"), [("1", True), ("1,", False)])
def test_a_wide_row_with_too_few_cells_is_noted(site, cells, is_noted):
    done = site.replay(f"Time,LT-1,LT-1.bypassed\n2025-03-13 08:00,50,0\n2025-03-13 09:00,{cells}\n")
    assert ("first at line 3" in done.out + done.err) == is_noted
