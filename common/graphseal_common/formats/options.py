"""The choices that settle an ambiguous file. Each field is also a command-line flag."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

Format = Literal[
    "smiles",
    "smarts",
    "inchi",
    "table",
    "sdf",
    "mol2",
    "gspan",
    "tudataset",
    "json",
    "jsonl",
    "graphml",
    "gml",
    "gexf",
    "sif",
    "kgml",
    "gpml",
    "genes",
    "obo",
    "edgelist",
    "mtx",
    "pajek",
    "cyjs",
    "cx",
    "sbml",
]


class ReadOptions(BaseModel):
    """How to read a file. Whatever is left unset is found from the file itself."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    format: Format | None = Field(
        default=None, description="The file's format; 'table' covers CSV, TSV, xlsx and Parquet."
    )
    encoding: str | None = Field(
        default=None, description="The text encoding, such as cp1250 or shift_jis."
    )
    delimiter: str | None = Field(
        default=None, description="What separates a table's cells: a character, 'tab' or 'space'."
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark of a table's numbers."
    )
    sheet: str | None = Field(
        default=None, description="The sheet of an xlsx workbook, by name or number from 1."
    )
    header_row: int | None = Field(
        default=None, ge=0, description="The line that names a table's columns; 0 if none does."
    )
    id_column: str | None = Field(
        default=None, description="The column or SDF field of ids, by name or number from 1."
    )
    smiles_column: str | None = Field(
        default=None, description="The column of SMILES or InChIs, by name or number from 1."
    )
    source_column: str | None = Field(
        default=None, description="The column where edges start, by name or number from 1."
    )
    target_column: str | None = Field(
        default=None, description="The column where edges end, by name or number from 1."
    )


DEFAULT_OPTIONS = ReadOptions()
