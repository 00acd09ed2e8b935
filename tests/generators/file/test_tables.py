"""Tables as spreadsheets and instruments write them, and tables of counts."""

import csv
import io

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import qharness
from qharness import UsageError

VALUES = list(np.random.default_rng(1).bytes(400))
OTHERS = list(np.random.default_rng(2).bytes(400))
BYTES = {"symbol_bits": 8}
CODE = {"column": "code", **BYTES}


def table(form, header="", values=VALUES):
    rows = (form.format(i=at, v=value, w=OTHERS[at % 400]) for at, value in enumerate(values))
    return header + "\n" * bool(header) + "".join(row + "\n" for row in rows)


WORDS = {
    "cp1252": "Größe",
    "gbk": "测试数据样本",
    "shift_jis": "ポート表示ソース",
    "cp1251": "Привет",
    "utf-16": "测试数据样本数据样本",
}


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize(("encoding", "word"), WORDS.items())
def test_any_code_page_gives_the_clean_values(load, encoding, word, delimiter):
    for form, header, column in [
        ("{v},WORD", "code,WORD", "code"),
        ("WORD,{v}", "WORD,code", "code"),
        ("{i},{v}", "n,WORD", word),
    ]:
        text = table(form, header).replace("WORD", word).replace(",", delimiter)
        assert load(text.encode(encoding), column=column, **BYTES).symbols == VALUES


@pytest.mark.parametrize("stray", [b"\0", b"\xff", b"\x1a", b'"'])
@pytest.mark.parametrize("row", [0, 200, 399])
def test_a_stray_byte_in_another_column_changes_nothing(load, stray, row):
    rows = (b"%d,a%sb\n" % (value, stray * (at == row)) for at, value in enumerate(VALUES))
    assert load(b"code,label\n" + b"".join(rows), **CODE).symbols == VALUES


@settings(
    max_examples=20,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    notes=st.lists(st.text('ab 7,;"\n\té', max_size=9), min_size=1, max_size=9),
    delimiter=st.sampled_from(",;\t"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    first=st.booleans(),
)
def test_what_pythons_csv_writes_is_read(load, notes, delimiter, quoting, first):
    rows = [["code", "note"], *([v, "x" + notes[at % len(notes)]] for at, v in enumerate(VALUES))]
    file = io.StringIO()
    writer = csv.writer(file, delimiter=delimiter, quoting=quoting)
    writer.writerows(row if first else row[::-1] for row in rows)
    assert load(file.getvalue(), **CODE).symbols == VALUES


def test_a_cell_of_several_lines_may_span_two_blocks(load):
    found = load(table('{v},"a\n\n#7,b"', "code,note", VALUES * 60), **CODE)
    assert found.symbols == VALUES * 60
    assert found.source.locate(23_999) == ("line", 2 + 3 * 23_999)


VARIANTS = {
    "decimal commas": table("{i},5;{v},0", "sep=;\ntime;code"),
    "a total": table("r{i},{v}", "id,code") + "Total,200\nMean,127.5\n",
    "a row cut in the cell": table("{i},{v},ok", "id,code,state") + "400,1",
    "a row cut before it": table("{i},{v},ok", "id,code,state") + "40",
    "hex": table("{i},{v:02x}", "id,code"),
    "binary that lost its zeros": table("{i},{v:b}", "id,code"),
    "a footer": table("{i},{v}", "id,code") + "\nExported by Scope 2.1\n",
}


@pytest.mark.parametrize("content", VARIANTS.values(), ids=VARIANTS)
def test_a_tables_variants_give_the_clean_values(load, content):
    assert load(content, **CODE).symbols == VALUES


@pytest.mark.parametrize(
    "form", ["{v} 4352", "{v},{i}", "{i}.5 {v}", "{v},1{w:03}", "{v:02x} {w:02x}00", "{v},x{w}y"]
)
def test_unlike_columns_are_not_interleaved(load, form):
    with pytest.raises(UsageError, match=r"2 columns.*--column"):
        load(table(form), symbol_bits=16)


def test_rows_of_one_stream_are_read_in_turn(load):
    expected = np.stack([VALUES, OTHERS], 1).ravel().tolist()
    assert load(table("{v} {w}"), **BYTES).symbols == expected
    assert load(table("{v} 7"), format="decimal", **BYTES).symbols[:2] == [VALUES[0], 7]


def test_a_stuck_place_in_rows_of_bits_or_hex_is_left_for_the_tests(load):
    assert len(load(table("{v} 0", values=[value % 2 for value in VALUES])).symbols) == 800
    assert len(load(table("{v:02x} {w:02x} ff {v:02x}")).symbols) == 400 * 32


COUNTS = [300 + value for value in VALUES[:16]]
SHOTS = np.repeat(np.arange(16), COUNTS).tolist()
TALLIES = [
    ("bitstring,count", "{i:04b},{v}"),
    ("", "{i:04b},{v}"),
    ("", "'{i:04b}': {v}"),
    ("", "    {v} {i:04b}"),
    ("count,state", "{v},{i:04b}"),
    (",bitstring,counts", "{i},{i:04b},{v}"),
    ("outcome,count,probability", "{i:04b},{v},0.06"),
    ("Measurement outcome;Frequency", "{i:b};{v}"),
    ("state\tshots", "|{i:04b}>\t{v}"),
    ("value,frequency", "{i},{v}"),
    ("face,rolls", "{i},{v}"),
    ("outcome,count", "0x{i:x},{v}"),
]


@pytest.mark.parametrize(("header", "form"), TALLIES)
def test_a_table_of_counts_is_read_as_counts(load, header, form):
    found = load(table(form, header, COUNTS))
    assert (found.symbols, found.source.alphabet, found.source.ordered) == (SHOTS, 16, False)
    assert load(table(form, header, COUNTS) + "Total,5000\n", format="counts").symbols == SHOTS


@pytest.mark.parametrize("options", [{}, {"column": "face"}, {"range": 20, "lowest": 1}])
def test_a_loaded_dies_tally_fails(tmp_path, options):
    rows = "".join(f"{face},{900 if face == 1 else 50}\n" for face in range(1, 21))
    (tmp_path / "die.csv").write_text("face,count\n" + rows)
    assert qharness.assess(tmp_path / "die.csv", suite="uniformity", **options).verdict == "fail"


@pytest.mark.parametrize(
    ("header", "form"), [("", "{i} {v}"), ("x,count", "{i},{v}"), ("state,p", "{i:04b},0.0625")]
)
def test_a_list_of_outcomes_is_never_read_as_samples(load, header, form):
    with pytest.raises(UsageError, match="--format counts"):
        load(table(form, header, COUNTS), column=1, symbol_bits=4)


@pytest.mark.parametrize(
    ("header", "form", "column"),
    [
        ("time,counts", "{i},{v}", "counts"),
        ("bin,counts", "{i},{v}", "counts"),
        ("shots,bitstring", "{i},{v:08b}", "bitstring"),
        ("value,count", "{v},{w}", "value"),
    ],
)
def test_samples_beside_or_named_counts_stay_samples(load, header, form, column):
    found = load(table(form, header), column=column, **BYTES)
    assert (found.symbols, found.source.ordered) == (VALUES, True)


def test_wide_bit_strings_are_lanes(load):
    rows = np.random.default_rng(3).integers(0, 2, (50, 70))
    strings = ["".join(map(str, row[::-1])) for row in rows]
    for found in (
        load(table("{i},{v}", "shot,bits", strings), column="bits"),
        load(table("{v}", values=strings), format="bitstrings"),
    ):
        assert (found.symbols, found.source.lanes) == (rows.ravel().tolist(), 70)
    assert found.source.locate(71) == ("line", 2)
    assert load(table("{v}", values=strings)).source.lanes == 1
