"""Files that laboratories and mining packages write, with their right readings."""

import io
import json
import re
import zipfile
from pathlib import Path

import pytest

FILES = Path(__file__).parents[1] / "faults/files"
CASES = json.loads((FILES / "expected.json").read_text(encoding="utf-8"))


def upload(api, content, **options):
    answer = api.post("/v1/datasets", content=content, params=options)
    assert answer.status_code == 201, answer.text
    return answer.json()


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_reading(api, case):
    dataset = upload(api, (FILES / case["file"]).read_bytes(), **case.get("options", {}))
    codes = [each["code"] for each in dataset["warnings"]]
    if "column" in case:
        columns = dict(enumerate(dataset["columns"])) | {c["name"]: c for c in dataset["columns"]}
        column = columns[case["column"]]
        assert dataset["rows"] == case["rows"]
        assert (column["valid"], column["censored"]) == (case["valid"], case["censored"])
        assert column["mean"] == pytest.approx(case["mean"], abs=1e-6)
    assert "warning" not in case or case["warning"] in codes
    assert case.get("no_warning") not in codes
    assert case.get("suggested", {}).items() <= dataset["suggested"].items()
    for field, names in case.get("never_suggested", {}).items():
        assert dataset["suggested"].get(field) not in names


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_request_as_powershell_saves_it(api, encoding):
    text = (FILES / "request-with-bom.json").read_text(encoding="utf-8-sig")
    headers = {"content-type": "application/json"}
    answer = api.post("/v1/statistics/summary", content=text.encode(encoding), headers=headers)
    assert answer.json() == api.post("/v1/statistics/summary", json=json.loads(text)).json()
    assert answer.status_code == 200


def test_a_result_repeats_the_doubts_about_its_own_columns(api):
    rows = "".join(f"{at},{at + 0.5},{at + 0.25},{'ab'[at % 2]}\n" for at in range(1, 9))
    dataset = upload(api, f"Fe,Au,Cu,rock\n{rows}3,-0.01,-0.02,A\n", negative="keep")

    def warnings(**columns):
        samples = {"dataset": dataset["id"], "columns": columns}
        answer = api.post("/v1/statistics/summary", json={"samples": samples}).json()
        return {each["code"]: each["message"] for each in answer["warnings"]}

    assert "'Cu' has negative values (-0.02) in line 10" in warnings(value="Cu")["negative_values"]
    assert not {"negative_values", "similar_labels"} & warnings(value="Fe").keys()
    assert "'a' and 'A'" in warnings(value="Fe", domain="rock")["similar_labels"]


def test_a_workbook_has_its_references(api):
    names = [f"c{at}" for at in range(28)]
    dataset = upload(api, ",".join(names) + "\n" + "1," * 27 + "2\n" + ",3" * 27 + "\n")
    book = api.get(f"/v1/datasets/{dataset['id']}/table?format=xlsx").content
    sheet = zipfile.ZipFile(io.BytesIO(book)).read("xl/worksheets/sheet1.xml").decode()
    assert re.findall(r'<row r="(\d+)">', sheet) == ["1", "2", "3"]
    cells = re.findall(r'<c r="(\w+)"', sheet)
    assert (len(cells), sheet.count("<c "), cells[55:57]) == (83, 83, ["AB2", "B3"])
