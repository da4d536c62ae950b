"""Ways to pack a sample."""

import bz2
import gzip
import io
import lzma
import zipfile

import pyarrow.parquet
import zstandard

COMPRESSORS = {
    "gz": lambda data: gzip.compress(data, mtime=0),
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zst": zstandard.compress,
}


def zipped(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return content.getvalue()


def parquet(columns, **settings):
    content = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table(columns), content, **settings)
    return content.getvalue()
