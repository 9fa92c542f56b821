import datetime
import re
import zipfile
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from decoding.errors import InputError
from paradigms.conditions import import_conditions
from paradigms.schedule import make_schedule

CLEAN = """arm,movement,target,catch,rest,move,relax,note
left,reach,2,0,4.5,3.5,3,Größe
right,grasp,,0,4-5,4,,
,,,1,4,4,3,
"""
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, name="table.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return import_conditions(tmp_path / name)

    return read


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_clean_table_gives_its_rows_in_order(read):
    imported = read(CLEAN)
    cues = make_schedule(imported.protocol, 0, "right").cues
    assert [cue.phase for cue in cues] == ["rest", "move", "relax", "rest", "move", "rest", "catch", "relax"]
    assert (cues[1].onset, cues[1].duration, cues[1].side, cues[1].target) == (4.5, 3.5, "left", 2)
    assert 4 < cues[3].duration < 5
    assert imported.notes == ("These columns are not used: note.",)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        GERMAN.replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        "sep=;\n" + GERMAN,
        "Hand study; visit 2, left arm;;;\n;;;\n" + GERMAN.replace("\n", "\n;;;;\n\n"),
        CLEAN.upper().replace(",", " , "),
        CLEAN.replace("4.5", '"4,5"').replace("4-5", "4 to 5 s").replace(",0,", ",FALSE,").replace(",1,", ",WAHR,"),
        CLEAN.replace("rest,move,relax", "restDur,Move duration (s),ITI")
        .replace("arm", "Hand")
        .replace(",2,", ",2.0,"),
    ],
    ids=["bom", "utf-16", "cp1252", "mac", "sep", "title", "case", "spellings", "psychopy names"],
)
def test_a_table_as_excel_saves_it_gives_the_same_protocol(read, content):
    assert read(content).protocol == read(CLEAN).protocol


def test_a_workbook_gives_the_same_protocol(read, tmp_path):
    rows = [["Study"], [], CLEAN.splitlines()[0].split(",")]
    rows += [
        ["left", "reach", 2, False, 4.5, 3.5, 3],
        ["right", "grasp", None, 0, "4-5", 4],
        [None, None, None, True, 4, 4, 3],
    ]
    path = workbook(tmp_path / "table.xlsx", [["Read me"]], rows)
    assert import_conditions(path).protocol == read(CLEAN).protocol


def test_counts_ranges_units_and_missing_times(read):
    imported = read("side,nReps,rest_max,rest_min,move_ms\nL,3,6,2,2500\nR,0,6,2,2500\n")
    protocol = imported.protocol
    assert (protocol.rest_s, protocol.move_s, protocol.relax_s) == ((2, 6), (2.5, 2.5), (3, 3))
    assert (protocol.n_trials, protocol.order) == (3, "shuffled")
    assert "relax 3 s" in imported.notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\narm,move\nleft,4\nleg,4\n", "row 5 has 'leg' under 'arm'"),
        ("arm,move\nleft,\n", "row 2 has nothing under 'move'"),
        ("arm,move\n,4\n", "row 2 has nothing under 'arm'"),
        ("arm,move\nleft,-4\n", "row 2 has '-4' under 'move'"),
        ("arm,move\nleft,2000\n", "end the column's name in _ms"),
        ("arm,move\nleft,4,5\n", "row 2 has more cells than the header"),
        ("arm,rest\nleft,5-4\n", "row 2, rest_s is wrong"),
        ("arm,count\nleft,1.000\n", "row 2 has '1.000' under 'count'"),
        ("arm,side\nleft,right\n", "row 1 gives arm as 'arm' and 'side'"),
        ("arm,move\n", "0 conditions"),
        ("word,colour\nred,blue\n", "no header"),
        ("", "no header"),
        ("arm\n" + "left\n" * 11_000, "over 10000 rows"),
    ],
    ids=lambda text: text[:24],
)
def test_a_wrong_table_names_its_row(read, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content)


def test_a_range_that_excel_took_for_a_date_is_explained(tmp_path):
    with pytest.raises(InputError, match=r"row 2 .* a date"):
        import_conditions(workbook(tmp_path / "t.xlsx", [["rest"], [datetime.date(2025, 4, 5)]]))


def test_a_workbook_that_unpacks_to_an_absurd_size_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(51_000_000))
    with pytest.raises(InputError, match="unpacks to over 50 MB"):
        import_conditions(tmp_path / "t.xlsx")


@settings(max_examples=200)
@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 8),
    st.binary(max_size=5) | st.text('019,.;-e"\n²٣', max_size=6).map(str.encode),
)
def test_any_damaged_table_gives_a_schedule_or_a_clear_error(read, start, length, patch):
    content = CLEAN.encode()
    with suppress(InputError):
        assert make_schedule(read(content[:start] + patch + content[start + length :]).protocol, 0).n_trials > 0


@given(st.floats(0, 1), st.binary(min_size=1, max_size=20))
def test_any_damaged_workbook_gives_a_schedule_or_a_clear_error(read, tmp_path, place, patch):
    content = workbook(tmp_path / "good.xlsx", [["arm"], ["left"]]).read_bytes()
    start = int(place * len(content))
    with suppress(InputError):
        assert read(content[:start] + patch + content[start + len(patch) :], "bad.xlsx").protocol.n_trials == 1
