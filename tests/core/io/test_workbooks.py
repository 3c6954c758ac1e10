"""The cells of .xlsx and .ods, in the spellings that their standards allow."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
from gridding import archive, grid, refusal, refusal_under_cap
from numpy.testing import assert_array_equal

LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
# The styles 1 to 4: a date, a date and time, a time, and a number in days.
FORMATS = ["yyyy-mm-dd h:mm:ss", r"[$-F400]h:mm\ AM/PM", "[Red]0.0 &quot;days&quot;"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


def cell(value: Any, style: int = 0) -> str:
    if not isinstance(value, str):
        return f'<c s="{style}"><v>{value:.17g}</v></c>'
    return value if value[0] == "<" else f'<c t="inlineStr"><is><t>{value}</t></is></c>'


def sheet(*rows: list[Any]) -> str:
    body = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
    return f"<worksheet><sheetData>{body}</sheetData></worksheet>"


def xlsx(*sheets: str, strings: str = "", properties: str = "") -> str:
    parts = {"styles": "styles.xml", "sharedStrings": "/xl/texts.xml"}
    links = [f'<Relationship Type="{LINKS}/{kind}" Target="{at}"/>' for kind, at in parts.items()]
    numbers = range(len(sheets))
    links += [f'<Relationship Id="r{n}" Type="{LINKS}/worksheet" Target="{n}"/>' for n in numbers]
    listed = "".join(f'<sheet name="S{n}" r:id="r{n}"/>' for n in numbers)
    codes = "".join(
        f'<numFmt numFmtId="{n}" formatCode="{c}"/>' for n, c in enumerate(FORMATS, 164)
    )
    styles = "".join(f'<xf numFmtId="{n}"/>' for n in (0, 14, 164, 165, 166))
    book = {
        "xl/workbook.xml": f"<workbook>{properties}<sheets>{listed}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": f"<Relationships>{''.join(links)}</Relationships>",
        "xl/styles.xml": f"<styleSheet><numFmts>{codes}</numFmts><cellStyleXfs><xf/></cellStyleXfs>"
        f"<cellXfs>{styles}</cellXfs></styleSheet>",
        "xl/texts.xml": f"<sst>{strings}</sst>",
    }
    archive("a.xlsx", book | {f"xl/{n}": xml for n, xml in enumerate(sheets)})
    return "a.xlsx"


def ods(*rows: str) -> str:
    body = "".join(row if "-row" in row else f"<t:table-row>{row}</t:table-row>" for row in rows)
    table = f'<o:spreadsheet><t:table t:name="A">{body}</t:table></o:spreadsheet>'
    archive(
        "a.ods",
        {"content.xml": f"<o:document-content><o:body>{table}</o:body></o:document-content>"},
    )
    return "a.ods"


def typed(kind: str, value: Any, more: str = "", shown: str = "") -> str:
    name = "value" if kind == "float" else f"{kind}-value"
    start = f'<t:table-cell o:value-type="{kind}" o:{name}="{value}" {more}>'
    return f"{start}<x:p>{shown}</x:p></t:table-cell>"


def words(*texts: str) -> str:
    return "".join(f"<t:table-cell><x:p>{text}</x:p></t:table-cell>" for text in texts)


def times_in(name: str) -> list[str]:
    return [str(time)[:16] for time in grid(name, "--value", "v").time.to_numpy()]


DAYS = sheet(["date", "v"], [cell(45352, 1), 1.234], [cell(45353, 1), cell(950, 4)])


def test_dates_count_from_1900_or_from_1904() -> None:
    assert times_in(xlsx(DAYS)) == ["2024-03-01T00:00", "2024-03-02T00:00"]
    assert times_in(xlsx(DAYS, properties='<workbookPr date1904="1"/>'))[0] == "2028-03-02T00:00"


def test_the_time_of_day_is_kept() -> None:
    hours = ["2024-03-01T00:00", "2024-03-01T14:00"]
    late = 14 / 24 - 5e-8  # As after filling down.
    assert (
        times_in(xlsx(sheet(["date", "v"], [cell(45352, 2), 1], [cell(45352 + late, 2), 2])))
        == hours
    )
    rows = [[cell(45352, 1), cell(clock, 3), 1] for clock in (0, late)]
    assert times_in(xlsx(sheet(["date", "time", "v"], *rows))) == hours
    day, one = typed("date", "2024-03-01"), typed("float", 1)
    lines = [day + typed("time", clock) + one for clock in ("PT00H00M00S", "PT13H59M59.9999S")]
    assert times_in(ods(words("date", "time", "v"), *lines)) == hours


def test_a_number_by_type_has_one_meaning_and_a_text_two() -> None:
    assert_array_equal(grid(xlsx(DAYS), "--value", "v").v, [1.234, 950])
    texts = xlsx(sheet(["x", "y", "v"], [0.5, 0, "1.234"], [1.5, 0, "950"]))
    assert "--decimal" in refusal(texts, "--value", "v")
    assert_array_equal(grid(texts, "--value", "v", "--decimal", "comma").v, [1234, 950])


def test_a_cell_holds_its_own_text_or_its_formulas_result() -> None:
    strings = "<si><r><t>中</t></r><r><t>央</t></r><rPh><t>チュウオウ</t></rPh></si>"
    written = '<c s="1" t="str"><f>TEXT(A1)</f><v>2024-03-01</v></c>'
    row = ['<c t="s"><v>0</v></c>', 0, 0, written]
    rows = [[*row, "<c><f>1+2</f><v>3</v></c>"], [*row, "<c><f>1+3</f><v/></c>"]]
    read = grid(
        xlsx(sheet(["site", "x", "y", "date", "v"], *rows), strings=strings), "--value", "v"
    )
    assert (read.site_name[0], read.time[0]) == ("中央", pd.Timestamp("2024-03-01"))
    assert_array_equal(read.v, [3, np.nan])
    assert "formulas without a saved result" in read.said

    note = "<t:table-cell><o:annotation><x:p>called</x:p></o:annotation><x:p>Elm<x:s/>St</x:p>"
    place = note + "</t:table-cell>" + typed("float", 1, 't:number-columns-repeated="2"')
    results = [typed("float", 3), typed("string", ""), typed("float", 0, shown="#DIV/0!")]
    read = grid(ods(words("site", "x", "y", "v"), *[place + v for v in results]), "--value", "v")
    assert read.site_name[0] == "Elm St"
    assert_array_equal(read.v, [3, np.nan, np.nan])


def test_cells_stay_in_their_columns() -> None:
    days = pd.date_range("2020-01-01", periods=2100).strftime("%F")
    merged = words("closed") + '<t:covered-table-cell t:number-columns-repeated="2"/>'
    row = typed("float", 0, 't:number-columns-repeated="2"') + merged
    row += typed("float", 5, 't:number-columns-repeated="2096"') + typed("float", 9)
    blank = '<t:table-row t:number-rows-repeated="1000000"/>'
    values = grid(ods(words("x", "y", *days), blank, row)).value[0]
    assert_array_equal(values, [np.nan] * 3 + [5] * 2096 + [9])
    apart = sheet(["x", "y", "note", "v"], [0, 0, '<c r="D2"><v>7</v></c>'])
    assert_array_equal(grid(xlsx(apart), "--value", "v").v, [7])


def test_other_programs_spell_a_sheet_in_other_ways() -> None:
    strict = DAYS.replace('s="1"><v>45352', 's="1" t="d"><v>2024-03-01T00:00:00')
    prefixed = re.sub(r"<(/?)", r"<\1x:", DAYS)
    titled = DAYS.replace("<row>", f"<row>{cell('Calls')}</row><row r='1000000'>", 1)
    doubled = DAYS.replace("<is><t>v", "<v>0</v><is><t>v")
    for xml in (strict, prefixed, titled, doubled):
        assert times_in(xlsx(xml)) == ["2024-03-01T00:00", "2024-03-02T00:00"]


def test_a_sheet_is_chosen() -> None:
    notes = sheet(["About"], ["Made up"])
    assert "Reading the sheet 'S1'" in grid(xlsx(notes, DAYS, notes), "--value", "v").said
    assert "no sheet 'May', but the sheets 'S0', 'S1', 'S2'" in refusal("a.xlsx", "--sheet", "May")
    assert "choose one with --sheet" in refusal(xlsx(DAYS, DAYS.replace("950", "7"), notes))
    assert_array_equal(grid("a.xlsx", "--sheet", "s1", "--value", "v").v, [1.234, 7])


def test_what_is_past_a_limit_or_damaged_is_refused() -> None:
    many = 't:number-columns-repeated="{}"'.format
    wide = typed("string", "x" * 1000, many(10_000))
    assert "more columns" in refusal_under_cap(ods(typed("float", 1, many(10**9))))
    assert "a row past the limit" in refusal_under_cap(ods(wide + wide))
    endless = f'<t:table-row t:number-rows-repeated="{10**9}">{wide}</t:table-row>'
    assert "MB of rows" in refusal_under_cap(ods(endless))
    assert "nested past" in refusal_under_cap(xlsx("<a>" * 10**6))
    assert "more sheets" in refusal_under_cap(ods("<t:table-row/>" + "</t:table><t:table>" * 10**5))
    assert "damaged" in refusal(xlsx(DAYS[:-30]))
    assert "damaged" in refusal(xlsx(sheet(['<c t="s"><v>0</v></c>'])))
