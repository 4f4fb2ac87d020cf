package keyrack;

import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;

/**
 * One entry for each id: the stored keys, or one of the values. Threads may share a column. Where a
 * key has several values, {@link #allValuesAt} gives them all, and the other methods the first.
 *
 * <p>Reading an entry throws
 *
 * <ul>
 *   <li>{@link IndexOutOfBoundsException} for an id that the index lacks, such as {@link
 *       Index#NO_ID};
 *   <li>{@link UnsupportedOperationException} if the method is for another type;
 *   <li>{@link UncheckedIOException}, caused by an {@link InvalidIndexException}, if it meets damage;
 *   <li>{@link IllegalStateException} if the index is closed.
 * </ul>
 */
public final class Column {
    /** Asks the index each time, so that a column does not keep a closed file mapped. */
    private final Supplier<StoredColumn> source;
    private final Supplier<RowStarts> starts;
    private final String name;
    private final Type type;
    private final long size;

    Column(Supplier<StoredColumn> source, Supplier<RowStarts> starts, long size) {
        this.starts = starts;
        this.source = source;
        this.size = size;
        name = source.get().name();
        type = source.get().type();
    }

    /** {@return the name, which is empty for the keys and for a lone column of values} */
    public String name() {
        return name;
    }

    /** {@return the type, which says what method reads the entries} */
    public Type type() {
        return type;
    }

    /**
     * {@return a copy of an entry of type {@link Type#BYTES}}
     *
     * @param id the entry's id
     */
    public byte[] getBytes(long id) {
        try {
            return checked(id, type == Type.BYTES, "bytes").bytes(starts.get().start(id));
        } catch (InvalidIndexException e) {
            throw new UncheckedIOException(e.getMessage(), e);
        }
    }

    /**
     * {@return an entry of type {@link Type#BYTES} as text} Bytes that are not UTF-8 become U+FFFD.
     *
     * @param id the entry's id
     */
    public String getString(long id) {
        return new String(getBytes(id), StandardCharsets.UTF_8);
    }

    /**
     * {@return an entry of type {@link Type#U64} or {@link Type#I64}}
     *
     * @param id the entry's id
     */
    public long getLong(long id) {
        return word(id, type == Type.U64 || type == Type.I64, "long");
    }

    /**
     * {@return an entry of type {@link Type#F32}}
     *
     * @param id the entry's id
     */
    public float getFloat(long id) {
        return Float.intBitsToFloat((int) word(id, type == Type.F32, "float"));
    }

    /**
     * {@return an entry of type {@link Type#F64}}
     *
     * @param id the entry's id
     */
    public double getDouble(long id) {
        return Double.longBitsToDouble(word(id, type == Type.F64, "double"));
    }

    /**
     * {@return an entry of any type, as a {@code byte[]}, {@code Long}, {@code Float} or {@code
     * Double}}
     *
     * @param id the entry's id
     */
    public Object get(long id) {
        return switch (type) {
            case BYTES -> getBytes(id);
            case U64, I64 -> Long.valueOf(getLong(id));
            case F32 -> Float.valueOf(getFloat(id));
            case F64 -> Double.valueOf(getDouble(id));
        };
    }

    /**
     * {@return every entry of an id in the order of the input, each as {@link #get} would give it}
     *
     * @param id the entries' id
     */
    public List<Object> allValuesAt(long id) {
        StoredColumn column = checked(id, true, "");
        RowStarts rows = starts.get();
        List<Object> values = new ArrayList<>();
        try {
            for (long row = rows.start(id), end = rows.end(id); row < end; row++) {
                values.add(column.value(row));
            }
        } catch (InvalidIndexException e) {
            throw new UncheckedIOException(e.getMessage(), e);
        }
        return values;
    }

    private long word(long id, boolean rightType, String asked) {
        try {
            return checked(id, rightType, asked).word(starts.get().start(id));
        } catch (InvalidIndexException e) {
            throw new UncheckedIOException(e.getMessage(), e);
        }
    }

    private StoredColumn checked(long id, boolean rightType, String asked) {
        if (!rightType) {
            throw new UnsupportedOperationException("the column holds " + type + ", not " + asked);
        }
        Objects.checkIndex(id, size);
        return source.get();
    }
}
