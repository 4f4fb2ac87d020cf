"""A keyrack reader in plain Python, written from format-spec.md alone to check that page.

It follows the page's names and order. It is slow, and it does not verify sections.
"""

import struct
from typing import NamedTuple

from xxhash import xxh3_64_intdigest as xxh3

U32, U64 = 2**32 - 1, 2**64 - 1
GOLDEN = 0x9E3779B97F4A7C15
LEVELS, SEEDS, REMAP, FINGERPRINTS, RANKS = 1, 2, 3, 4, 5
KEY_BYTES, KEY_LENGTHS, KEY_NUMBERS, VALUE_BYTES, VALUE_LENGTHS, VALUE_NUMBERS = range(6, 12)
COLUMNS, COLUMN_NUMBERS, COLUMN_BYTES, COLUMN_LENGTHS, COLUMN_PICKS = range(12, 17)
TOKEN_CODES, TOKEN_LENGTHS, TOKENS, ROW_STARTS = range(17, 21)
TYPES = {1: "bytes", 2: "u64", 3: "i64", 4: "f32", 5: "f64"}
CODINGS = {1: "plain", 2: "table", 3: "tokens"}


class RejectedError(Exception):
    """The file breaks a rule of "What a reader must reject". The argument is its number."""


class MissError(Exception):
    """MISS: ends a lookup from any depth."""


def require(rule: int, holds: bool) -> None:
    if not holds:
        raise RejectedError(rule)


def cut(data: bytes, start: int, end: int) -> bytes:
    if not 0 <= start <= end <= len(data):
        raise MissError
    return data[start:end]


def number(data: bytes, at: int, size: int) -> int:
    return int.from_bytes(cut(data, at, at + size), "little")


def bits(data: bytes, at: int, width: int) -> int:
    return (number(data, at // 8, 8) >> (at % 8)) % (1 << width)


def ceil(a: int, b: int) -> int:
    return (a + b - 1) // b


def siphash13(data: bytes, k0: int, k1: int) -> int:
    salts = struct.unpack(">4Q", b"somepseudorandomlygeneratedbytes")
    v: list[int] = [k ^ salt for k, salt in zip((k0, k1, k0, k1), salts, strict=True)]

    def sip_round() -> None:
        for a, b, turn, swap in (0, 1, 13, 32), (2, 3, 16, 0), (0, 3, 21, 0), (2, 1, 17, 32):
            v[a] = (v[a] + v[b]) & U64
            v[b] = (v[b] << turn | v[b] >> (64 - turn)) & U64 ^ v[a]
            v[a] = (v[a] << swap | v[a] >> (64 - swap)) & U64

    padded = data + bytes(7 - len(data) % 8) + bytes([len(data) % 256])
    for (word,) in struct.iter_unpack("<Q", padded):
        v[3] ^= word
        sip_round()
        v[0] ^= word
    v[2] ^= 0xFF
    for _ in range(3):
        sip_round()
    return v[0] ^ v[1] ^ v[2] ^ v[3]


def stir(x: int) -> int:
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & U64
    return (x ^ x >> 27) * 0x94D049BB133111EB & U64


def scramble(x: int) -> int:
    return stir(x) ^ stir(x) >> 31


def hashes(key: bytes | int, seed: int) -> tuple[int, int]:
    """first_hash and second_hash."""
    if isinstance(key, bytes):
        return xxh3(key, seed), siphash13(key, seed, 0)
    return stir(key ^ scramble(seed)), scramble(seed)


class Section(NamedTuple):
    kind: int
    width: int
    data: bytes
    checksum: int


def field(section: Section, index: int) -> int:
    return bits(section.data, index * section.width, section.width)


def check_packed(rule: int, section: Section, count: int) -> None:
    require(rule, section.width <= 56 or section.width == 64)
    require(rule, len(section.data) == ceil(count * section.width, 8) + 8)


def list_entry(section: bytes, entries: int, index: int) -> int:
    """An entry of `remap` or `row_starts`, which has so many."""
    at, rank = index // 64 * 32, index % 64
    base, width, offset = number(section, at, 7), section[at + 7], number(section, at + 8, 8)
    marks = [bit for bit in range(128) if number(section, at + 16, 16) >> bit & 1]
    if width > 40 or len(marks) <= rank:
        raise MissError
    low = bits(section[ceil(entries, 64) * 32 :], offset * 8 + rank * width, width)
    return base + ((marks[rank] - rank) << width | low)


def string(blocks: bytes, data: bytes, index: int) -> bytes:
    at, i = index // 16 * 22, index % 16
    lengths, base = cut(blocks, at, at + 16), number(blocks, at + 16, 6)
    if lengths[0] != 255:
        return cut(data, base + sum(lengths[:i]), base + sum(lengths[: i + 1]))
    before, after = number(data, base + 4 * i, 4), number(data, base + 4 * i + 4, 4)
    if before - after > 1 << 24:
        raise MissError
    return cut(data, base - before, base - after)


class Column(NamedTuple):
    """What a descriptor says. The sections of kinds 6 to 11 are read as plain columns too."""

    name: str
    type: str
    coding: str
    entries: int
    """The page's `count`."""
    least: int
    sections: list[Section]

    def kinds(self) -> list[int]:
        if self.coding == "tokens":
            return [TOKEN_CODES, TOKEN_LENGTHS, TOKENS]
        plain = [COLUMN_BYTES, COLUMN_LENGTHS] if self.type == "bytes" else [COLUMN_NUMBERS]
        return [COLUMN_PICKS, *plain] if self.coding == "table" else plain

    def check(self, n: int) -> None:
        require(20, self.entries <= 2**40 and (self.coding != "plain" or self.entries == n))
        require(20, [section.kind for section in self.sections] == self.kinds())
        if self.coding == "tokens":
            codes, lengths, tokens = self.sections
            require(21, self.type == "bytes" and 8 <= codes.width <= 24 and lengths.width in (4, 8))
            require(21, len(lengths.data) == ceil(n, 128 // lengths.width) * 22)
            require(21, len(tokens.data) >= 4 * self.entries + 32)
            return
        if self.coding == "table":
            check_packed(20, self.sections[0], n)
        if self.type == "bytes":
            require(20, len(self.sections[-1].data) == ceil(self.entries, 16) * 22)
        else:
            check_packed(20, self.sections[-1], self.entries)

    def entry(self, index: int) -> bytes | int:
        """A float is its bits, as Python would not keep all those of a NaN."""
        if self.coding == "tokens":
            return self.token_string(index)
        index = field(self.sections[0], index) if self.coding == "table" else index
        if index >= self.entries:
            raise MissError
        if self.type == "bytes":
            return string(self.sections[-1].data, self.sections[-2].data, index)
        word = (self.least + field(self.sections[-1], index)) & U64
        if self.type == "i64":
            return word - (word >> 63 << 64)
        return word & U32 if self.type == "f32" else word

    def token(self, code: int) -> bytes:
        if code >= self.entries:
            return b""
        tokens, text = self.sections[2].data, 4 * self.entries
        word = number(tokens, 4 * code, 4)
        start, length = text + word // 32, word % 32 + 1
        return tokens[start : start + length] if start + 32 <= len(tokens) else b""

    def token_string(self, index: int) -> bytes:
        (_, w, data, _), (_, width, blocks, _), _ = self.sections
        block, i = divmod(index, per_block := 128 // width)
        lengths, start = number(blocks, block * 22, 16), number(blocks, block * 22 + 16, 6)
        if lengths % 256 != 255:
            fields = [(lengths >> j * width) % (1 << width) for j in range(per_block)]
            before, codes = sum(fields[:i]), fields[i]
        else:
            before = number(data, start + 4 * i, 4)
            codes = number(data, start + 4 * i + 4, 4) - before
            start += 4 * (per_block + 1)
        if not 0 <= codes <= 1 << 24 or start + (before + codes) * w // 8 + 8 > len(data):
            raise MissError
        places = range(before, before + codes)
        return b"".join(self.token(bits(data, start * 8 + j * w, w)) for j in places)


class Index:
    def __init__(self, file: bytes) -> None:
        require(1, file[:8] == b"\x89keyrack")
        require(2, len(file) >= 64)
        checksum, version, self.key_type, hash_kind, self.geometry, count = struct.unpack_from(
            "<QHBBBB", file, 8
        )
        self.n, self.hash_seed, length = struct.unpack_from("<QQQ", file, 24)
        end = 64 + 32 * count
        require(3, version == 1)
        require(4, len(file) >= end)
        require(5, xxh3(file[16:end], 0) == checksum)
        require(6, self.key_type in (1, 2) and hash_kind == 1 and self.geometry in (1, 2, 3))
        require(7, len(file) == length)
        require(8, self.n <= 2**40)
        entries = list(struct.iter_unpack("<HHIQQQ", file[64:end]))
        require(9, all(1 <= kind <= 20 or not flags & 1 for kind, flags, *_ in entries))
        self.sections: dict[int, bytes] = {}
        self.widths: dict[int, int] = {}
        self.directory: list[Section] = []
        for kind, _, width, offset, size, checksum in entries:
            require(10, kind not in self.sections and offset == ceil(end, 64) * 64)
            end = offset + size
            self.directory.append(Section(kind, width, file[offset:end], checksum))
            if 1 <= kind <= 12 or kind == ROW_STARTS:
                self.sections[kind], self.widths[kind] = file[offset:end], width
        require(10, end == len(file))
        require(11, {LEVELS, SEEDS, REMAP} <= self.sections.keys())
        self.read_levels()
        self.rows: int = self.count_rows(len(file)) if ROW_STARTS in self.sections else self.n
        self.check_sections()
        self.keys = self.plain_column(KEY_BYTES, KEY_LENGTHS, KEY_NUMBERS)
        values = self.plain_column(VALUE_BYTES, VALUE_LENGTHS, VALUE_NUMBERS)
        self.values, self.compressed = [values] if values else [], False
        if COLUMNS in self.sections:
            self.read_columns()

    def read_levels(self) -> None:
        table, at = self.sections[LEVELS], 0
        require(12, len(table) in range(16, 257, 16) and number(table, 0, 6) == self.n)
        self.levels: list[tuple[int, int, int, bytes]] = []
        for (entry,) in struct.iter_unpack("16s", table):
            slots, buckets, window = number(entry, 0, 6), number(entry, 6, 6), number(entry, 12, 4)
            sized = slots < 2**41 and buckets in range(8, 2**41, 8)
            fits = window in [32 << i for i in range(8)] and window <= slots
            require(12, (buckets == window == 0 and slots < 32) or (sized and fits))
            size = buckets * {1: 12, 2: 16, 3: 8}[self.geometry] // 8
            self.levels.append((slots, buckets, window, self.sections[SEEDS][at : at + size]))
            at += size
        require(13, at == len(self.sections[SEEDS]))
        self.lower_slots = sum(level[0] for level in self.levels[1:])
        require(14, len(self.sections[REMAP]) >= ceil(self.lower_slots, 64) * 32 + 8)

    def count_rows(self, file_length: int) -> int:
        require(14, len(self.sections[ROW_STARTS]) >= ceil(self.n + 1, 64) * 32 + 8)
        try:
            rows = list_entry(self.sections[ROW_STARTS], self.n + 1, self.n)
        except MissError:
            raise RejectedError(14) from None
        require(14, self.n <= rows <= min(2**40, 8 * file_length))
        return rows

    def entries_of(self, kind: int) -> int:
        return self.rows if kind in (VALUE_BYTES, VALUE_LENGTHS, VALUE_NUMBERS) else self.n

    def check_sections(self) -> None:
        has = self.sections.keys()
        for kind in has & {FINGERPRINTS, RANKS, KEY_NUMBERS, VALUE_NUMBERS}:
            check_packed(15, section := self.section(kind), self.entries_of(kind))
            require(15, kind != FINGERPRINTS or 1 <= section.width <= 32)
            require(15, kind != RANKS or self.n <= 1 << section.width)
        for data, blocks in (KEY_BYTES, KEY_LENGTHS), (VALUE_BYTES, VALUE_LENGTHS):
            require(16, (data in has) == (blocks in has))
            length = ceil(self.entries_of(blocks), 16) * 22
            require(16, blocks not in has or len(self.sections[blocks]) == length)
        require(17, not has >= {VALUE_BYTES, VALUE_NUMBERS})
        require(17, (KEY_NUMBERS if self.key_type == 1 else KEY_BYTES) not in has)

    def section(self, kind: int) -> Section:
        return next(section for section in self.directory if section.kind == kind)

    def plain_column(self, data: int, blocks: int, numbers: int) -> Column | None:
        count = self.entries_of(data)
        if data in self.sections:
            sections = [self.section(data), self.section(blocks)]
            return Column("", "bytes", "plain", count, 0, sections)
        if numbers in self.sections:
            return Column("", "u64", "plain", count, 0, [self.section(numbers)])
        return None

    def read_columns(self) -> None:
        _, _, table, checksum = self.section(COLUMNS)
        require(18, not (self.keys or self.values) and 8 <= len(table) <= 65536)
        require(18, xxh3(table, 0) == checksum)
        values, has_keys, self.compressed = table[0], table[1] & 1, bool(table[1] & 2)
        require(19, values <= 64)
        end = 8 + 24 * (has_keys + values)
        whole = range(8, min(end, len(table)) - 23, 24)
        require(19, all(table[at] in TYPES and table[at + 1] in CODINGS for at in whole))
        require(20, end <= len(table))
        columns: list[Column] = []
        for kind, coding, first, size, at, count, least in struct.iter_unpack(
            "<BBBBIQQ", table[8:end]
        ):
            name = table[at : at + size]
            require(20, at + size <= len(table) and name.decode(errors="ignore").encode() == name)
            column = Column(name.decode(), TYPES[kind], CODINGS[coding], count, least, [])
            column.sections.extend(self.directory[first : first + len(column.kinds())])
            column.check(self.n if has_keys and not columns else self.rows)
            columns.append(column)
        self.keys, self.values = columns[0] if has_keys else None, columns[has_keys:]
        require(20, not self.keys or self.keys.type == TYPES[self.key_type])

    def id_of(self, key: bytes | int) -> int | None:
        first, second = hashes(key, self.hash_seed)
        try:
            slot = self.slot_of(first, second)
            if FINGERPRINTS in self.sections:
                fingerprint = (first * GOLDEN & U64) >> (64 - self.widths[FINGERPRINTS])
                if field(self.section(FINGERPRINTS), slot) != fingerprint:
                    return None
            found = field(self.section(RANKS), slot) if RANKS in self.sections else slot
            return found if found < self.n and self.key_at(found) in (None, key) else None
        except MissError:
            return None

    def slot_of(self, first: int, second: int) -> int:
        if (slot := self.slot_in(0, first)) is not None:
            return slot
        earlier = 0
        for i in range(1, len(self.levels)):
            slot = self.slot_in(i, scramble(first ^ scramble((second + GOLDEN * i) & U64)))
            if slot is not None:
                hole = list_entry(self.sections[REMAP], self.lower_slots, earlier + slot)
                if hole < self.n:
                    return hole
                break
            earlier += self.levels[i][0]
        raise MissError

    def slot_in(self, level: int, hashed: int) -> int | None:
        """The slot, or None for BUMPED."""
        slots, buckets, window, seeds = self.levels[level]
        if buckets == 0:
            return None
        if self.geometry == 1:
            bucket = hashed * buckets >> 64
            seed = number(seeds, bucket + bucket // 2, 2) >> (bucket % 2 * 4) & 0xFFF
        elif self.geometry == 3:
            bucket = hashed * buckets >> 64
            seed = seeds[bucket]
        else:
            product = hashed * (buckets // 8)
            bucket = (product >> 64) * 8 + (((product & U64) >> 32) ** 2 >> 61)
            seed = number(seeds, bucket * 2, 2)
        if seed == 0:
            return None
        if self.geometry == 3:
            step, turn = ((slots - window + 1) << 23) // buckets, 8 * seed % 32
            turned = ((hashed & U32) >> turn | hashed << (32 - turn)) & U32
            return (bucket * step >> 23) + (turned + 4 * seed) % 1024 * window // 1024
        step = ((slots // 32 * 32 - window + 32) << 23) // buckets
        start, mask = (bucket * step >> 23) // 32 * 32, window - 1
        return start + (((((hashed & U32) * (seed | mask) & U32) >> 20) + seed) & mask)

    def rows_of(self, index: int) -> range:
        if ROW_STARTS not in self.sections:
            return range(index, index + 1)
        start, end = (list_entry(self.sections[ROW_STARTS], self.n + 1, index + i) for i in (0, 1))
        if not start < end <= self.rows:
            raise MissError
        return range(start, end)

    def key_at(self, index: int) -> bytes | int | None:
        return self.keys.entry(index) if self.keys else None

    def values_at(self, index: int) -> list[bytes | int]:
        return [column.entry(self.rows_of(index)[0]) for column in self.values]

    def all_values_at(self, index: int) -> list[list[bytes | int]]:
        return [[column.entry(row) for column in self.values] for row in self.rows_of(index)]
