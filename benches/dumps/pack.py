"""Packs one list of keys in each way that keyrack reads, for `race.py`.

usage: pack.py LIST FOLDER

It needs `gzip`, `bgzip`, `lbzip2`, `xz`, `pzstd` and the Python package `pyarrow`.
"""

import random
import subprocess
import sys
import zipfile
from pathlib import Path

import pyarrow
import pyarrow.parquet

# bzip2 and xz are slow to write, so they get only this much of the text.
SHORT_BYTES = 150_000_000
FILES = 32
ROW_GROUPS = 64


def pack(command: str, text: bytes, path: Path) -> None:
    with path.open("wb") as out:
        subprocess.run(command.split(), input=text, stdout=out, check=True)


def main(source: Path, folder: Path) -> None:
    keys = source.read_bytes().splitlines(keepends=True)
    # Sorted paths share long prefixes, and decode far more quickly than most dumps.
    random.Random(1).shuffle(keys)
    text = b"".join(keys)
    short = text[: text.rfind(b"\n", 0, SHORT_BYTES) + 1]
    (folder / "gzip-files").mkdir(parents=True, exist_ok=True)

    (folder / "plain.txt").write_bytes(text)
    pack("bgzip", text, folder / "bgzf.gz")
    pack("pzstd -q -c", text, folder / "frames.zst")
    pack("lbzip2", short, folder / "short.bz2")
    pack("xz -1 -T2", short, folder / "short.xz")
    pack("gzip", text, folder / "one-member.gz")
    step = -(-len(keys) // FILES)
    with zipfile.ZipFile(folder / "members.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(FILES):
            part = b"".join(keys[number * step : (number + 1) * step])
            pack("gzip", part, folder / "gzip-files" / f"{number:02}.gz")
            archive.writestr(f"{number:02}.txt", part)
    table = pyarrow.table({"key": pyarrow.array([key.rstrip(b"\n") for key in keys])})
    pyarrow.parquet.write_table(
        table,
        folder / "groups.parquet",
        compression="zstd",
        row_group_size=-(-len(keys) // ROW_GROUPS),
    )


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
