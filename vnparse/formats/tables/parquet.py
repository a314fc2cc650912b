"""Parquet, a batch of rows at a time."""

from collections.abc import Iterator

from vnparse.errors import InputError, Report, needs_extra
from vnparse.formats.tables.columns import SAMPLE, Columns, Document


def parquet_documents(path: str, name: str, columns: Columns, report: Report) -> Iterator[Document]:
    with needs_extra("ray"):
        import pyarrow.parquet

    try:
        with open(path, "rb") as file:  # pyarrow would take some paths for URLs
            table = pyarrow.parquet.ParquetFile(file)
            names, sample = table.schema_arrow.names, []
            if not columns.are_in(names) and (first := next(table.iter_batches(SAMPLE), None)):
                sample = first.to_pylist()
            chosen = columns.chosen(names, sample, name)
            wanted = [column for column in names if column in (chosen.text, chosen.id)]
            batches = table.iter_batches(256, columns=wanted)
            records = (record for batch in batches for record in batch.to_pylist())
            yield from chosen.documents(enumerate(records, 1), name, report)
    except (OSError, UnicodeError, pyarrow.ArrowException) as error:
        raise InputError(f"{name}: cannot be read as Parquet: {error}") from None
