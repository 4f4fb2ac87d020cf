"""Writes a million real JSON records, plain and packed, for `race.py`.

usage: pack.py PATHS FOLDER

PATHS is `paths.tsv` from `datasets/fetch.sh`. Each record is a file of Debian, with some of what
`apt-cache dumpavail` says of its package. It needs `gzip` and `bgzip`.
"""

import json
import random
import subprocess
import sys
from pathlib import Path

RECORDS = 1_000_000
FIELDS = "Package", "Version", "Maintainer", "Installed-Size", "Depends", "Description", "Homepage"


def packages() -> dict[str, dict[str, str]]:
    listing = subprocess.run(["apt-cache", "dumpavail"], capture_output=True, check=True, text=True)
    found = {}
    for stanza in listing.stdout.strip().split("\n\n"):
        fields = dict(line.partition(": ")[::2] for line in stanza.splitlines())
        found[fields["Package"]] = {name.lower(): fields[name] for name in FIELDS if name in fields}
    return found


def main(paths: Path, folder: Path) -> None:
    known, rows = packages(), paths.read_bytes().splitlines()
    # In order, neighbours would share a package, and decode far more quickly than most dumps.
    random.Random(1).shuffle(rows)
    folder.mkdir(parents=True, exist_ok=True)
    plain, seen = folder / "dump.jsonl", set[str]()
    with plain.open("w", encoding="utf-8") as out:
        for row in rows:
            path, _, owner = row.decode(errors="replace").rpartition("\t")
            package = known.get(owner.rpartition("/")[2])
            if package and path not in seen and len(seen) < RECORDS:
                seen.add(path)
                print(json.dumps({"path": path} | package, ensure_ascii=False), file=out)
    for program, name in ("bgzip", "dump.jsonl.bgz"), ("gzip", "dump.jsonl.gz"):
        with (folder / name).open("wb") as packed:
            subprocess.run([program, "-c", plain], stdout=packed, check=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
