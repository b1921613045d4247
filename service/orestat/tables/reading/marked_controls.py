"""The standards and blanks that a database lists among its samples, often with their depths."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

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
                " muestra amostra echantillon тип вид пробы проба номер"
            )
        )
    )
)
_CONTROL_WORD = (
    "std|stand?ard|blk|blnk|blank|crm|srm|oreas|blanco|branco|blanc|est[aá]ndar|padr[aã]o|стандарт"
    "|холостая|бланк|(certified )?reference( material)?"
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


def without_marked_controls(table: RawTable, option: str | None, log: ReadingLog) -> RawTable:
    """A table of grades less its standards and blanks, unless `option` is "keep".

    A certificate has been searched already, by the closer rules of `quality_control`.
    """
    has_grades = any(grade_rank(name, log.units.get(name, "")) is not None for name in table.names)
    is_certificate = len(table.lines) <= MOST_ROWS and not any(map(places_a_sample, table.names))
    if option == "keep" or not has_grades or is_certificate:
        return table
    marked, columns = np.zeros(len(table.lines), bool), []
    for name, cells in zip(table.names, table.columns, strict=True):
        if pa.types.is_string(cells.type) and (rows := _marked_rows(name, cells)).any():
            marked |= rows
            columns.append(quoted(name))
    if "hole" not in map(field_of, table.names):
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
    kept = pa.array(~marked)
    return RawTable(table.names, [c.filter(kept) for c in table.columns], table.lines[~marked])


def _marked_rows(name: str, cells: pa.Array) -> NDArray[np.bool_]:
    whole = "".join(words(name))
    if _OWN_COLUMN.fullmatch(whole):
        filled = numpy_mask(pc.invert(pc.match_substring_regex(cells, _NOT_MARKED)))
        return np.asarray(filled & (2 * filled.sum() <= len(cells)))
    if len(whole) > 40 or not _MARKING_WORD.fullmatch(whole):
        return np.zeros(len(cells), bool)
    marked = numpy_mask(pc.match_substring_regex(cells, _CONTROL))
    # A mark that most rows have, such as "Standard" or "BLK-", is how this file says ordinary.
    stems = pc.replace_substring_regex(pc.utf8_lower(cells.filter(marked)), r"\PL*\d.*", "")
    coded = stems.dictionary_encode().indices.to_numpy()
    marked = marked.copy()
    marked[marked] = 2 * np.bincount(coded)[coded] <= len(cells)
    return marked
