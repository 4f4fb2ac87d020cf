package keyrack;

import static keyrack.InvalidIndexException.damaged;
import static keyrack.InvalidIndexException.unsupported;
import static keyrack.InvalidIndexException.wrongLength;

import java.util.ArrayList;
import java.util.List;

/** The header and the directory of an index. */
record Header(Type keyType, Preset preset, long n, long seed, List<Section> sections) {
    static final long MAX_KEYS = 1L << 40;
    static final int SIZE = 64;
    static final int ENTRY_SIZE = 32;
    /** The byte 0x89, then "keyrack". */
    private static final long MAGIC = 0x6b63617279656b89L;

    /** Makes checks 1 to 10 of the specification, in its order. */
    static Header parse(Region file) throws InvalidIndexException {
        if (file.length < Long.BYTES || file.u64(0) != MAGIC) {
            throw new InvalidIndexException(
                    InvalidIndexException.Reason.NOT_AN_INDEX,
                    "not a keyrack index; `keyrack build` makes one");
        }
        if (file.length < SIZE) {
            throw wrongLength(SIZE, file.length);
        }
        known("format version", file.u16(16), 1);
        int end = SIZE + ENTRY_SIZE * file.u8(21);
        if (file.length < end) {
            throw wrongLength(end, file.length);
        }
        if (Xxh3.checksum(file.slice(16, end - 16)) != file.u64(8)) {
            throw damaged("header", "its checksum does not match");
        }
        Type keyType = Type.values()[known("key type", file.u8(18), 2)];
        known("hash kind", file.u8(19), 1);
        Preset preset = Preset.values()[known("geometry kind", file.u8(20), 3)];
        if (file.u64(40) != file.length) {
            throw wrongLength(file.u64(40), file.length);
        }
        if (Long.compareUnsigned(file.u64(24), MAX_KEYS) > 0) {
            throw damaged("header", "there are too many keys");
        }
        for (int at = SIZE; at < end; at += ENTRY_SIZE) {
            if (Kind.of(file.u16(at)) == Kind.UNKNOWN && (file.u16(at + 2) & 1) != 0) {
                throw unsupported("section kind", file.u16(at));
            }
        }
        return new Header(keyType, preset, file.u64(24), file.u64(32), findSections(file, end));
    }

    /** Checks a number that counts from 1 to {@code last}, and returns it as counted from 0. */
    static int known(String what, int number, int last) throws InvalidIndexException {
        if (number < 1 || number > last) {
            throw unsupported(what, number);
        }
        return number - 1;
    }

    private static List<Section> findSections(Region file, int directoryEnd)
            throws InvalidIndexException {
        List<Section> sections = new ArrayList<>();
        long end = directoryEnd;
        for (int at = SIZE; at < directoryEnd; at += ENTRY_SIZE) {
            Kind kind = Kind.of(file.u16(at));
            if (!kind.mayRepeat() && find(sections, kind) != null) {
                throw kind.damaged("it is listed twice");
            }
            long offset = file.u64(at + 8);
            long length = file.u64(at + 16);
            if (offset != Words.ceilDiv(end, 64) * 64 || length < 0 || length > file.length - offset) {
                throw kind.damaged("it is out of place");
            }
            Region gap = file.slice(end, offset - end);
            Region data = file.slice(offset, length);
            sections.add(new Section(kind, file.u32(at + 4), file.u64(at + 24), gap, data));
            end = offset + length;
        }
        if (end != file.length) {
            throw damaged("header", "the last section does not end the file");
        }
        return List.copyOf(sections);
    }

    /** Null if there is none of that kind. */
    Section optional(Kind kind) {
        return find(sections, kind);
    }

    Section required(Kind kind) throws InvalidIndexException {
        return at(sections.stream().map(Section::kind).toList().indexOf(kind), kind);
    }

    /** The section at a position in the directory, which must be of that kind. */
    Section at(int position, Kind kind) throws InvalidIndexException {
        if (position < 0 || position >= sections.size() || sections.get(position).kind() != kind) {
            throw kind.damaged("it is missing");
        }
        return sections.get(position);
    }

    private static Section find(List<Section> sections, Kind kind) {
        return sections.stream().filter(section -> section.kind() == kind).findAny().orElse(null);
    }
}
