"""The standards and blanks that a database lists among its samples, often with their depths."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from orestat.errors import InputError
from orestat.tables.reading.field_names import field_of, places_a_sample
from orestat.tables.reading.grade_names import grade_rank
from orestat.tables.reading.name_words import vocabulary, words
from orestat.tables.reading.quality_control import MOST_ROWS
from orestat.tables.reading.raw_table import RawTable, ReadingLog, numpy_mask, quoted

# A column may mark them if its name is made of these words, as "QAQC_Type" and "Sample ID" are.
_MARKING_WORD = re.compile(
    "(?:{})+".format(
        "|".join(
            vocabulary(
                "sample samp smp qa qc control type category cat class kind code id no num number"
                " name tag check flag status description desc comments? remarks? notes? tipo de"
                " muestra amostra echantillon dechantillon тип вид пробы проба номер stype probe"
                " proben typ art nr samplemethod sampmethod samplingmethod"
            )
        )
    )
)
_CONTROL_WORD = (
    "std|stand?ard|blk|blnk|blank|crm|srm|oreas|blanco|branco|blanc|est[aá]ndar|padr[aã]o|стандарт"
    "|холостая|бланк|(certified )?reference( material)?|[ée]talon|blindprobe|blindwert|leerprobe"
    "|referenz(material|probe)"
)
# The whole cell: "Coarse blank", "STD-7" or "CRM OREAS 45e", but not "standard core".
_CONTROL = (
    r"(?i)^\W*((field|coarse|fine|pulp|lab|prep|qaqc|qc|control|high|low|[a-z]*\d+)[ _-]+)?"
    rf"({_CONTROL_WORD})s?([ _-]+(sample|high|low|hg|mg|lg|coarse|fine|pulp|[a-z]))?"
    r"(([ _:#(-]+[a-z _-]*)?\d.*)?$"
)
# A column of its own, such as "StandardID" or "Is_Blank", marks the rows that it fills, if few.
_OWN_COLUMN = re.compile(r"(is)?(standard|crm|blank)(id|name|code|type)?|std(id|name|code)")
_NOT_MARKED = r"(?i)^(0|n|no|f|false|none|null|n/?a|-+)$"
# Words in a column's name that make it about quality control, or at least about the sample.
_OF_CONTROL = re.compile("qa|qc|control|check")
_OF_SAMPLES = re.compile("samp|smp|stype|muestra|amostra|echantillon|prob|проб")
# What a column that tells samples from controls calls the samples.
_ORDINARY = re.compile(
    r"^$|core|orig|^reg$|regular|routine|normal|prim|samp|half|chip|alpha|kern|carotte|testigo|muestra"
    r"|amostra|керн|рядов|^(rc|dd|ddh|hc|qc|[nhbp]q)$"
)
# An id of a hole's name and a serial number, such as BLK01-001.
_BY_HOLE = r"^\pL+[ _-]?\d+[ _/-]\d+$"

Rows = NDArray[np.bool_]


def without_marked_controls(table: RawTable, option: str | None, log: ReadingLog) -> RawTable:
    """A table of grades less its standards and blanks, unless `option` is "keep".

    Marks that may mean something else are refused, unless it is "skip".
    A certificate has been searched already, by the closer rules of `quality_control`.
    """
    has_grades = any(grade_rank(name, log.units.get(name, "")) is not None for name in table.names)
    is_certificate = len(table.lines) <= MOST_ROWS and not any(map(places_a_sample, table.names))
    if option == "keep" or not has_grades or is_certificate:
        return table
    marked, columns = np.zeros(len(table.lines), bool), []
    named = list(zip(table.names, table.columns, strict=True))
    holes = next((cells for name, cells in named if field_of(name) == "hole"), None)
    doubted = []
    for name, cells in named:
        if pa.types.is_string(cells.type):
            rows, is_sure = _marked_rows(name, cells, holes)
            if rows.any() and is_sure:
                marked |= rows
                columns.append(quoted(name))
            elif rows.any():
                doubted.append((name, cells, rows))
    # A column that surely marks the controls shows whether a doubtful one does too.
    has_sure_marks = marked.any()
    for name, cells, rows in doubted:
        if not has_sure_marks and option is None:
            raise _doubtful(name, cells.filter(rows)[0].as_py(), log.name_rows(table.lines[rows]))
        if not has_sure_marks or (rows & marked).any():
            marked |= rows
            columns.append(quoted(name))
    if holes is None:
        # Among points, a row that lacks its place is left out, and reported, where it is used.
        for name, cells in zip(table.names, table.columns, strict=True):
            if places_a_sample(name):
                marked &= numpy_mask(cells.is_valid())
    if not marked.any() or marked.all():
        return table
    log.warn(
        "controls_skipped",
        f"Marked as standards or blanks in {' or '.join(columns)}, and so left out: "
        f"{log.name_rows(table.lines[marked])}. If they are samples, set controls=keep.",
    )
    log.controls = RawTable(
        table.names, [cells.filter(marked) for cells in table.columns], table.lines[marked]
    )
    kept = pa.array(~marked)
    return RawTable(table.names, [c.filter(kept) for c in table.columns], table.lines[~marked])


def _doubtful(name: str, mark: str, rows: str) -> InputError:
    return InputError(
        "doubtful_controls",
        f"{quoted(mark)} in {quoted(name)} may mark a standard or a blank, or an ordinary sample: "
        f"{rows}. Set controls=skip to leave such rows out, or controls=keep if they are samples.",
        "?controls",
    )


def _marked_rows(name: str, cells: pa.Array, holes: pa.Array | None) -> tuple[Rows, bool]:
    """The rows that a column marks, and whether its marks can mean nothing else."""
    whole = "".join(words(name))
    if _OWN_COLUMN.fullmatch(whole):
        filled = numpy_mask(pc.invert(pc.match_substring_regex(cells, _NOT_MARKED)))
        return np.asarray(filled & (2 * filled.sum() <= len(cells))), True
    if len(whole) > 40 or not _MARKING_WORD.fullmatch(whole):
        return np.zeros(len(cells), bool), True
    marked = numpy_mask(pc.match_substring_regex(cells, rf"{_CONTROL}|^(st|bl)$")).copy()
    if holes is not None and marked.any():
        pairs = zip(cells.filter(marked).to_pylist(), holes.filter(marked).to_pylist(), strict=True)
        marked[marked] = [not _is_named_for(label, str(hole)) for label, hole in pairs]
    # A mark that most rows have, such as "Standard" or "BLK-", is how this file says ordinary.
    stems = pc.replace_substring_regex(pc.utf8_lower(cells.filter(marked)), r"\PL*\d.*", "")
    coded = stems.dictionary_encode().indices.to_numpy()
    marked[marked] = 2 * np.bincount(coded)[coded] <= len(cells)
    if not marked.any() or _OF_CONTROL.search(whole):
        return marked, True
    marks = set(pc.utf8_lower(cells.filter(marked)).unique().to_pylist())
    counts = cells.filter(~marked).fill_null("").value_counts()
    usual = counts.field(0)[int(np.argmax(counts.field(1)))].as_py() if len(counts) else ""
    is_of_samples, is_ordinary = _OF_SAMPLES.search(whole), _ORDINARY.search(usual.lower()[:60])
    if marks & {"st", "bl"} and not (is_of_samples or (usual and is_ordinary)):
        # Anywhere else these are siltstone, basalt and the like.
        marked &= ~numpy_mask(pc.match_substring_regex(cells, "(?i)^(st|bl)$"))
        marks -= {"st", "bl"}
    if marks in ({"st"}, {"bl"}):
        # Among points, ST is a stream sediment.
        return marked & (holes is not None), False
    if marks == {"standard"} or (marks == {"blk"} and not is_of_samples):
        return marked, bool(is_ordinary)
    by_hole = pc.match_substring_regex(pa.array([usual, *marks]), _BY_HOLE)
    return marked, bool(by_hole.false_count)


def _is_named_for(label: str, hole: str) -> bool:
    """Whether a sample's id is the name of its hole and more, as BLK01-001 is in hole BLK-01."""
    own, start = "".join(words(label)), "".join(words(hole))
    return own.startswith(start) and own != start and any(map(str.isdecimal, start))
