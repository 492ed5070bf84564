"""A sheet of an xlsx workbook, as CSV."""

import csv
import io
import zipfile
from xml.etree.ElementTree import ParseError

from spreadscope.errors import SpreadscopeError, choices, quoted
from spreadscope.limits import MAX_CELLS, MAX_WORKBOOK_BYTES
from spreadscope.network.reading.job import Job

_SHEET_ROWS = 2**20


def sheet_text(archive: zipfile.ZipFile, job: Job) -> bytes:
    import openpyxl

    try:
        book = openpyxl.load_workbook(_repacked(archive, job), read_only=True, data_only=True)
        job.offers["sheet"] = book.sheetnames
        name = job.options.sheet or book.sheetnames[0]
        if name not in book.sheetnames:
            raise job.error(f"has no sheet {quoted(name)}; {choices(name, book.sheetnames)}")
        if len(book.sheetnames) > 1 and job.options.sheet is None:
            job.note(f"Read the first sheet, {quoted(name)}; set sheet to read another.")
        text, cells = io.StringIO(), 0
        writer = csv.writer(text, delimiter="\t")
        for number, row in enumerate(book[name].iter_rows(values_only=True)):
            cells += len(row)
            if number >= _SHEET_ROWS or cells > MAX_CELLS or text.tell() > MAX_WORKBOOK_BYTES:
                raise job.error(f"is too large a workbook; {job.contents.save_as_csv}")
            writer.writerow(row)
    except SpreadscopeError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OSError, ParseError):
        raise job.error(f"is not a sound workbook; {job.contents.save_as_csv}") from None
    return text.getvalue().encode()


def _repacked(archive: zipfile.ZipFile, job: Job) -> io.BytesIO:
    """Stored plainly, because openpyxl would unpack a member that understates its size."""
    if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
        raise job.error(
            f"is a workbook of more than {MAX_WORKBOOK_BYTES // 10**6} MB unpacked; "
            f"{job.contents.save_as_csv}"
        )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        for member in archive.infolist():
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            with archive.open(member) as stream:
                copy.writestr(member.filename, stream.read(member.file_size))
    return buffer
