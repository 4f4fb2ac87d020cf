package keyrack;

import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;

/**
 * What an index stores for each id.
 *
 * @param keys null if they are not stored
 * @param starts the rows of the values; the keys have one each
 */
record Schema(StoredColumn keys, List<StoredColumn> values, RowStarts starts) {
    private static final int HEAD_SIZE = 8;
    private static final int DESCRIPTOR_SIZE = 24;
    private static final int MAX_COLUMNS = 64;

    private enum Coding {
        PLAIN,
        TABLE,
        TOKENS
    }

    static Schema parse(Header header, long fileLength) throws InvalidIndexException {
        RowStarts starts = RowStarts.parse(header, fileLength);
        StoredColumn keys = plain(header, header.n(), Kind.KEY_BYTES, Kind.KEY_LENGTHS, Kind.KEY_NUMBERS);
        StoredColumn values =
                plain(header, starts.rows(), Kind.VALUE_BYTES, Kind.VALUE_LENGTHS, Kind.VALUE_NUMBERS);
        Schema schema = new Schema(keys, values == null ? List.of() : List.of(values), starts);
        Section columns = header.optional(Kind.COLUMNS);
        if (columns != null) {
            columns.require(keys == null && values == null, "there are plain keys or values too");
            schema = described(header, columns, starts);
        }
        if (schema.keys != null && schema.keys.type() != header.keyType()) {
            throw InvalidIndexException.damaged("header", "the stored keys have another type");
        }
        return schema;
    }

    /** The keys or the values of an index with no section {@code columns}. Null if there are none. */
    private static StoredColumn plain(Header header, long n, Kind data, Kind lengths, Kind numbers)
            throws InvalidIndexException {
        Packed packed = Packed.parse(header.optional(numbers), n);
        if (header.optional(data) == null && header.optional(lengths) == null) {
            return packed == null ? null : new StoredColumn("", Type.U64, n, null, null, packed, 0);
        }
        if (packed != null) {
            throw numbers.damaged("there are strings too");
        }
        Strings strings = PlainStrings.parse(header.required(data), header.required(lengths), n);
        return new StoredColumn("", Type.BYTES, n, null, strings, null, 0);
    }

    private static Schema described(Header header, Section section, RowStarts starts)
            throws InvalidIndexException {
        Region data = section.data();
        section.require(data.length >= HEAD_SIZE && data.length <= 1 << 16, "its length is wrong");
        section.verify();
        if (data.u8(0) > MAX_COLUMNS) {
            throw InvalidIndexException.unsupported("number of columns", data.u8(0));
        }
        int storesKeys = data.u8(1) & 1;
        int end = HEAD_SIZE + DESCRIPTOR_SIZE * (data.u8(0) + storesKeys);
        for (int at = HEAD_SIZE; at + DESCRIPTOR_SIZE <= Math.min(end, data.length); at += DESCRIPTOR_SIZE) {
            Header.known("value type", data.u8(at), Type.values().length);
            Header.known("column coding", data.u8(at + 1), Coding.values().length);
        }
        section.require(end <= data.length, "it is too short");
        List<StoredColumn> columns = new ArrayList<>();
        for (int at = HEAD_SIZE; at < end; at += DESCRIPTOR_SIZE) {
            long rows = storesKeys == 1 && at == HEAD_SIZE ? header.n() : starts.rows();
            columns.add(column(header, rows, section, data.slice(at, DESCRIPTOR_SIZE)));
        }
        StoredColumn keys = storesKeys == 1 ? columns.remove(0) : null;
        return new Schema(keys, List.copyOf(columns), starts);
    }

    private static StoredColumn column(Header header, long n, Section section, Region descriptor)
            throws InvalidIndexException {
        Type type = Type.values()[descriptor.u8(0) - 1];
        Coding coding = Coding.values()[descriptor.u8(1) - 1];
        int next = descriptor.u8(2);
        String name = name(section, descriptor.u32(4), descriptor.u8(3));
        long count = descriptor.u64(8);
        boolean possible = coding == Coding.PLAIN ? count == n : count >= 0 && count <= Header.MAX_KEYS;
        section.require(possible, "a count is wrong");
        if (coding == Coding.TOKENS) {
            section.require(type == Type.BYTES, "numbers are coded as tokens");
            Section codes = header.at(next, Kind.TOKEN_CODES);
            Section blocks = header.at(next + 1, Kind.TOKEN_LENGTHS);
            Strings strings = TokenStrings.parse(codes, blocks, header.at(next + 2, Kind.TOKENS), count, n);
            return new StoredColumn(name, type, n, null, strings, null, 0);
        }
        Packed picks = coding == Coding.TABLE ? Packed.parse(header.at(next++, Kind.COLUMN_PICKS), n) : null;
        if (type == Type.BYTES) {
            Section data = header.at(next, Kind.COLUMN_BYTES);
            Strings strings = PlainStrings.parse(data, header.at(next + 1, Kind.COLUMN_LENGTHS), count);
            return new StoredColumn(name, type, count, picks, strings, null, 0);
        }
        Packed numbers = Packed.parse(header.at(next, Kind.COLUMN_NUMBERS), count);
        return new StoredColumn(name, type, count, picks, null, numbers, descriptor.u64(16));
    }

    private static String name(Section section, long at, int length) throws InvalidIndexException {
        section.require(at + length <= section.data().length, "a name lies outside it");
        try {
            ByteBuffer bytes = ByteBuffer.wrap(section.data().toArray(at, length));
            return StandardCharsets.UTF_8.newDecoder().decode(bytes).toString();
        } catch (CharacterCodingException e) {
            throw Kind.COLUMNS.damaged("a name is not UTF-8");
        }
    }
}
