"""The sheets of an XLSX workbook, as the text that each cell shows."""

import io
import re
import warnings
from pathlib import Path
from typing import Any
from zipfile import ZipFile, is_zipfile

from p300flow.errors import InputError, located
from p300flow.files.limits import SHEET_BYTES, SHEET_COLUMNS, SHEET_ROWS, refuse_beyond
from p300flow.files.tsv import delimited, unguard


def refuse_workbook(path: Path) -> None:
    """For a table that is to be written."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods") or is_zipfile(path):
        raise InputError(f"{path}: a workbook cannot be written to. Save it as TSV or CSV.")


def _shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and value == int(value):
        # Subject 01 is often the number 1 in the format 00.
        zeros = cell.number_format if re.fullmatch("0+", cell.number_format or "") else ""
        return str(int(value)).zfill(len(zeros))
    return "" if value is None else " ".join(str(value).splitlines())


def _as_text(sheet: Any) -> str:
    sheet.reset_dimensions()  # the stated size is often wrong
    lines = []
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = [_shown(cell) for cell in row[:SHEET_COLUMNS]]
        # Formatting alone can reach to Excel's last row.
        refuse_beyond(number if any(cells) else number // 2, SHEET_ROWS, "rows or more")
        lines.append(delimited([map(unguard, cells)]))
    return "".join(lines)


def sheet_texts(raw: bytes, path: Path) -> list[str]:
    """Each visible sheet as TSV, with a line for each row."""
    from openpyxl import load_workbook  # slow to load

    with located(path), warnings.catch_warnings(action="ignore"):
        try:
            unpacked = sum(part.file_size for part in ZipFile(io.BytesIO(raw)).infolist())
            refuse_beyond(unpacked, SHEET_BYTES, "bytes when unpacked")
            book = load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            return [_as_text(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"]
        except InputError:
            raise
        except Exception as error:  # openpyxl raises many kinds on damaged bytes
            raise InputError(
                f"this is no readable XLSX workbook ({error}). Save it again as XLSX or CSV."
            ) from None
