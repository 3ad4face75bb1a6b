"""A file that has fewer rows than it says was cut short, and its missing rows may hold a bypass or a failure."""

import shlex

import pytest

from siswatch.importers.tables.stated_counts import is_sum, stated_count
from tests.support.loop import LOOP
from tests.support.site import Site

PAIRS = "2010-01-15 08:00,5,2010-01-15 08:00,0\n2010-01-16 08:00,5,2010-01-16 08:00,0\n2010-02-17 08:00,5,,\n"
LONG = "2010-01-15 08:00,A.bypassed,0\n2010-01-16 08:00,A.bypassed,0\n"


@pytest.mark.parametrize(
    "log",
    [
        "Number of Values:,3,Number of Values:,{}\n,A,,A.bypassed\n" + PAIRS,
        "Number of Values: 3,A,Number of Values: {},A.bypassed\n" + PAIRS,
        "A,,A.bypassed,\nNumber of Values:,3,Number of Values:,{}\n" + PAIRS,
        "Time,Tag,Value\n" + LONG + "({} rows affected)\n",
        "Time,Tag,Value\n" + LONG + "Total,,{}\n",
        "Records: {}\nTime,Tag,Value\n" + LONG,
        "VarName,TimeString,VarValue,Validity\nA.bypassed,2010-01-15 08:00,0,1\nA.bypassed,2010-01-16 08:00,0,1\n"
        "$RT_COUNT$,{},,\n",
    ],
)
def test_a_log_with_fewer_rows_than_its_count_is_refused(cli, tmp_path, log):
    site, file = Site(cli, tmp_path, LOOP), tmp_path / "log.csv"
    file.write_text(log.format(2))
    assert site.run("replay", file, "--dry-run").code == 0
    file.write_text(log.format(9))
    refused = site.run("replay", file, "--dry-run")
    assert (refused.code, "rows may be missing" in refused.err) == (2, True)
    option = shlex.split(refused.err[refused.err.rindex("--ignore") :])
    assert site.run("replay", file, "--dry-run", *option).code == 0


@pytest.mark.parametrize(
    ("cells", "count"),
    [
        (["Total 42"], 42),
        (["Total", "", "42"], None),
        (["Total: 1,204 orders"], 1204),
        (["Number of records", "17"], 17),
        (["(2025 rows affected)"], 2025),
        (["2025 tests"], None),
        (["Orders 2025"], None),
        (["Page 1 of 3"], None),
    ],
)
def test_a_year_or_a_sum_is_no_count(cells, count):
    assert stated_count(cells) == count


def test_ignitions_own_table_is_refused_with_what_to_export(cli, tmp_path):
    (log := tmp_path / "log.csv").write_text("tagid,intvalue,floatvalue,t_stamp\n1,0,,1263542400000\n")
    refused = Site(cli, tmp_path, LOOP).run("replay", log)
    assert (refused.code, "tag history query" in refused.err) == (2, True)


@pytest.mark.parametrize(
    "footer", ["Total {}", "{} records", "Count,{}", "Count,,{}", "Total,{}", "Total,,{}"]
)
def test_a_test_history_with_fewer_rows_than_its_count_is_refused(cli, tmp_path, footer):
    site, file = Site(cli, tmp_path, LOOP), tmp_path / "tests.csv"
    for count, code in ((1, 0), (2, 2)):
        file.write_text("Tag,Date,Result\nA,2010-01-15,pass\n" + footer.format(count))
        result = cli("import", "tests", site.plant, file, "--data", site.data, "--dry-run")
        assert (result.code, "rows may be missing" in result.err) == (code, bool(code))


@pytest.mark.parametrize(
    ("total", "cells", "adds_up"),
    [
        ("40", ["15", "", "25"], True),
        ("40", ["7", "14,5", "25,5"], True),  # of the last group
        ("1,500", ["1,200", "300"], True),
        ("40", ["15", "5"], False),
        ("40", ["4000101", "4000102"], False),
        ("40", ["pass"], False),
    ],
)
def test_a_total_is_a_sum_only_if_its_column_adds_up(total, cells, adds_up):
    assert is_sum(total, cells) == adds_up


def test_a_sum_beside_total_is_no_count(cli, tmp_path):
    site, file = Site(cli, tmp_path, LOOP), tmp_path / "tests.csv"
    for total, code in ((250, 0), (400, 2)):
        file.write_text(f"Tag,Date,Result,Cost\nA,2010-01-15,pass,250\nTotal,,,{total}\n")
        words = ("--data", site.data, "--dry-run", "--ignore", "column Cost")
        assert cli("import", "tests", site.plant, file, *words).code == code


@pytest.mark.parametrize("footer", ["Total {}", "Total,{}", "{} causes", "Total: {} rows"])
def test_a_matrix_with_fewer_rows_than_its_count_is_refused(cli, tmp_path, footer):
    site, file = Site(cli, tmp_path, LOOP), tmp_path / "matrix.csv"
    for count, code in ((1, 0), (40, 2)):
        file.write_text("Cause,Description,XV-8,XV-9\nHS-1,ESD-1,X,X\n" + footer.format(count))
        result = cli("import", "matrix", file, "--plant", site.plant, "--dry-run")
        assert (result.code, "rows may be missing" in result.err) == (code, bool(code))


def test_piconfig_may_end_each_listing_with_a_line_of_its_own(cli, tmp_path):
    site, file = Site(cli, tmp_path, LOOP), tmp_path / "log.csv"
    rows = ["A.bypassed,15-Jan-10 08:00:00,0", "A.bypassed,15-Jan-10 09:00:00,1", "A,15-Jan-10 10:00:00,5"]
    file.write_text("\n".join(rows))
    plain = site.run("replay", file, "--dry-run")
    end = "* End Repeat..."
    file.write_text("\n".join([end, *rows[:2], end, rows[2], end]))
    assert (plain.code, site.run("replay", file, "--dry-run").out) == (0, plain.out)
