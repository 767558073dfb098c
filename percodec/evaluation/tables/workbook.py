"""Read the cells of an .xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Collection
from itertools import islice
from typing import Any

from percodec.errors import Error
from percodec.evaluation.tables.table_text import (
    HEADER_WITHIN,
    Cells,
    gather_cells,
    heading,
    no_header,
    trimmed,
)
from percodec.media.limits import MAX_TABLE_BYTES, MAX_TABLE_ROWS

SIGNATURE = b"PK\x03\x04"
_MOST_UNPACKED, _MOST_COLUMNS = 16 * MAX_TABLE_BYTES, 256


def _text(value: Any) -> str:
    return "" if value is None else trimmed(str(value))


def _first_table(book: Any, keys: Collection[str]) -> Cells | None:
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs state a wrong size.
        rows = islice(sheet.iter_rows(values_only=True), 11 * MAX_TABLE_ROWS)
        records = ((n, list(map(_text, row[:_MOST_COLUMNS]))) for n, row in enumerate(rows, 1))
        for _, cells in islice(records, HEADER_WITHIN):
            if sum(map(bool, cells)) > 1 and any(heading(cell) in keys for cell in cells):
                return gather_cells(cells, records, "\t")
    return None


def workbook_cells(data: bytes, keys: Collection[str]) -> Cells:
    """The first sheet whose header has a column named one of `keys`. Formulas give their stored values."""
    import openpyxl  # Slow to import.

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _MOST_UNPACKED:
            raise Error(f"The workbook unpacks to over the limit of {_MOST_UNPACKED:,} bytes.")
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            found = _first_table(openpyxl.load_workbook(io.BytesIO(data), True, data_only=True), keys)
    except Error:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        raise Error("This is not an .xlsx workbook, or it is damaged. Save the sheet as CSV.") from error
    if found is None:
        raise no_header(keys)
    return found
