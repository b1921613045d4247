"""Requests from uploaded drillhole tables, and from the public sets."""

from tests.public_data import shared

_FILES = {
    "babbitt": "babbitt/{}.csv",
    "copper-creek": "copper-creek/{}.csv",
    "tom": "macpass-tom/{}.csv",
    "wolfpass": "wolfpass/Wolfpass_{}.csv",
}
_FIELDS = {
    "collar": "hole x y z depth",
    "survey": "hole depth azimuth dip",
    "assay": "hole from to",
}


def public_file(deposit, table):
    table = "WP_assay" if (deposit, table) == ("wolfpass", "assay") else table
    return shared(f"data/{_FILES[deposit].format(table)}")


def uploaded(api, content, table, grades=None, **options):
    """One table of a request, with the columns that its upload suggests."""
    answer = api.post("/v1/datasets", content=content, params=options)
    assert answer.status_code == 201, answer.text
    dataset = answer.json()
    columns = {k: v for k, v in dataset["suggested"].items() if k in _FIELDS[table].split()}
    return {"dataset": dataset["id"], "columns": columns} | ({"grades": grades} if grades else {})


def public_drilling(api, deposit, grades):
    """The three tables, uploaded with no option."""
    request = {
        table: uploaded(api, public_file(deposit, table).read_bytes(), table) for table in _FIELDS
    }
    request["assay"]["grades"] = grades
    return request
