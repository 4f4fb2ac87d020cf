package keyrack;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * An open index, which turns keys into ids. Its {@link #columns} turn ids into values.
 *
 * <pre>{@code
 * try (Index index = Index.map(Path.of("words.kr"))) {
 *     long id = index.get("hello");
 *     if (id != Index.NO_ID) {
 *         System.out.println(index.columns().get(0).getLong(id));
 *     }
 * }
 * }</pre>
 *
 * <p><b>An unknown key gets an arbitrary id</b>, unless the index has fingerprints or stored keys.
 * A key of the wrong type throws {@link IllegalArgumentException}.
 *
 * <p>Any number of threads may share an index. A lookup takes no lock and allocates nothing.
 */
public final class Index implements Iterable<Entry>, AutoCloseable {
    /** What a lookup returns for a key that it rejects. */
    public static final long NO_ID = Lookup.MISS;

    private final long size;
    private final Type keyType;
    private final Column keys;
    private final List<Column> columns;
    /** Null once closed. A thread that sees that late still reads valid memory. */
    private Lookup lookup;

    Index(Region file) throws InvalidIndexException {
        lookup = new Lookup(file);
        size = lookup.header.n();
        keyType = lookup.header.keyType();
        RowStarts oneEach = RowStarts.oneEach(size);
        keys = lookup.schema.keys() == null ? null : new Column(() -> open().schema.keys(), () -> oneEach, size);
        List<Column> values = new ArrayList<>();
        for (int i = 0; i < lookup.schema.values().size(); i++) {
            int position = i;
            values.add(new Column(() -> open().schema.values().get(position), () -> open().schema.starts(), size));
        }
        columns = List.copyOf(values);
    }

    /**
     * Maps a file of any size, outside the heap. This checks the header but not the rest: see {@link
     * #verify}. The file must not change while it is open. To replace it, rename a new file over it,
     * as the command does.
     *
     * @param path the file
     * @return the index
     * @throws IOException if the file cannot be read, or is no index ({@link InvalidIndexException})
     */
    public static Index map(Path path) throws IOException {
        return fromFile(path, true);
    }

    /**
     * Reads a file into the heap, so that nothing which happens to the file can affect the index.
     *
     * @param path the file
     * @return the index
     * @throws IOException if the file cannot be read, or is no index ({@link InvalidIndexException})
     */
    public static Index load(Path path) throws IOException {
        return fromFile(path, false);
    }

    /**
     * Opens bytes without copying them. They must not change while the index is in use.
     *
     * @param bytes a whole index
     * @return the index
     * @throws InvalidIndexException if they are no index
     */
    public static Index wrap(byte[] bytes) throws InvalidIndexException {
        return wrap(ByteBuffer.wrap(bytes));
    }

    /**
     * Like {@link #wrap(byte[])}, for the bytes between a buffer's position and its limit.
     *
     * @param buffer a whole index
     * @return the index
     * @throws InvalidIndexException if they are no index
     */
    public static Index wrap(ByteBuffer buffer) throws InvalidIndexException {
        return new Index(Region.of(buffer));
    }

    private static Index fromFile(Path path, boolean map) throws IOException {
        if (Files.exists(path) && !Files.isRegularFile(path)) {
            throw new IOException(path + ": not a regular file");
        }
        try (FileChannel file = FileChannel.open(path)) {
            int bits = Region.PAGE_BITS;
            return new Index(map ? Region.map(file, bits) : Region.load(file, bits));
        } catch (InvalidIndexException e) {
            throw new InvalidIndexException(e.reason(), path + ": " + e.getMessage());
        }
    }

    /**
     * {@return a key's id, or {@link #NO_ID}}
     *
     * @param key a key of type {@link Type#BYTES}
     */
    public long get(byte[] key) {
        return open(Type.BYTES).get(key, 0, key.length);
    }

    /**
     * {@return the id of a key that is part of an array, or {@link #NO_ID}}
     *
     * @param bytes the array
     * @param offset where the key starts
     * @param length its length
     */
    public long get(byte[] bytes, int offset, int length) {
        Objects.checkFromIndexSize(offset, length, bytes.length);
        return open(Type.BYTES).get(bytes, offset, length);
    }

    /**
     * {@return the id of a string's UTF-8 bytes, or {@link #NO_ID}} The bytes go through a buffer
     * that each thread keeps, and that grows for keys of up to 65,536 characters. A string with half
     * of a surrogate pair has no UTF-8, so it is a miss.
     *
     * @param key a key of type {@link Type#BYTES}
     */
    public long get(String key) {
        Lookup open = open(Type.BYTES);
        ByteBuffer bytes = Utf8.encode(key);
        return bytes == null ? NO_ID : open.get(bytes.array(), 0, bytes.position());
    }

    /**
     * {@return a number's id, or {@link #NO_ID}}
     *
     * @param key a key of type {@link Type#U64}, taken as unsigned
     */
    public long get(long key) {
        return open(Type.U64).get(key);
    }

    /**
     * Sets {@code ids[i]} to {@code get(keys[i])}. In a large index that is faster than a loop.
     *
     * @param keys keys of type {@link Type#BYTES}
     * @param ids at least as long as the keys
     */
    public void getMany(byte[][] keys, long[] ids) {
        Objects.checkFromIndexSize(0, keys.length, ids.length);
        open(Type.BYTES).getMany(keys, ids);
    }

    /**
     * Sets {@code ids[i]} to {@code get(keys[i])}.
     *
     * @param keys keys of type {@link Type#BYTES}
     * @param ids at least as long as the keys
     */
    public void getMany(String[] keys, long[] ids) {
        Objects.checkFromIndexSize(0, keys.length, ids.length);
        open(Type.BYTES);
        for (int i = 0; i < keys.length; i++) {
            ids[i] = get(keys[i]);
        }
    }

    /**
     * Sets {@code ids[i]} to {@code get(keys[i])}.
     *
     * @param keys keys of type {@link Type#U64}
     * @param ids at least as long as the keys
     */
    public void getMany(long[] keys, long[] ids) {
        Objects.checkFromIndexSize(0, keys.length, ids.length);
        Lookup open = open(Type.U64);
        for (int i = 0; i < keys.length; i++) {
            ids[i] = open.get(keys[i]);
        }
    }

    /**
     * {@return every value that a key has in a column, or none for a miss}
     *
     * @param key a key of type {@link Type#BYTES}
     * @param column one of this index's columns
     */
    public List<Object> allValues(byte[] key, Column column) {
        return allValuesOf(get(key), column);
    }

    /**
     * {@return every value that a key has in a column, or none for a miss}
     *
     * @param key a key of type {@link Type#BYTES}
     * @param column one of this index's columns
     */
    public List<Object> allValues(String key, Column column) {
        return allValuesOf(get(key), column);
    }

    /**
     * {@return every value that a key has in a column, or none for a miss}
     *
     * @param key a key of type {@link Type#U64}
     * @param column one of this index's columns
     */
    public List<Object> allValues(long key, Column column) {
        return allValuesOf(get(key), column);
    }

    private static List<Object> allValuesOf(long id, Column column) {
        return id == NO_ID ? List.of() : column.allValuesAt(id);
    }

    /**
     * {@return the column that turns ids back into keys}
     *
     * @throws NoSuchElementException unless the index {@link #storesKeys}
     */
    public Column keys() {
        if (keys == null) {
            throw new NoSuchElementException(
                    "the index does not store its keys; build it again with --store-keys");
        }
        return keys;
    }

    /** {@return the columns of values, in order; there may be none} */
    public List<Column> columns() {
        return columns;
    }

    /**
     * {@return the column of values with a name}
     *
     * @param name the name, which is empty for a lone column
     * @throws NoSuchElementException if there is none
     */
    public Column column(String name) {
        for (Column column : columns) {
            if (column.name().equals(name)) {
                return column;
            }
        }
        List<String> names = columns.stream().map(column -> '"' + column.name() + '"').toList();
        throw new NoSuchElementException("no column \"" + name + "\" among " + names);
    }

    /** {@return an entry for each id, in order} A loop that reads the columns itself is faster. */
    public Stream<Entry> entries() {
        open();
        return LongStream.range(0, size).mapToObj(id -> new Entry(
                id,
                keys == null ? null : keys.get(id),
                columns.stream().map(column -> column.get(id)).toList()));
    }

    /** {@return an iterator over the {@link #entries}} */
    @Override
    public Iterator<Entry> iterator() {
        return entries().iterator();
    }

    /**
     * Reads every byte. Without this, damage can give a wrong id or value, so call it on a file that
     * was copied.
     *
     * @throws InvalidIndexException if a checksum or a rule of the format does not hold
     */
    public void verify() throws InvalidIndexException {
        Verifier.verify(open());
    }

    /** {@return the number of keys; every id is below it} */
    public long size() {
        return size;
    }

    /** {@return whether the index was built with {@code --duplicates all}, so that a key can have several values} */
    public boolean keepsAllRows() {
        return open().schema.starts().list() != null;
    }

    /** {@return the number of rows of values, which is the {@link #size} unless it {@link #keepsAllRows}} */
    public long rows() {
        return open().schema.starts().rows();
    }

    /** {@return {@link Type#BYTES} or {@link Type#U64}} */
    public Type keyType() {
        return keyType;
    }

    /** {@return the preset that the index was built with} */
    public Preset preset() {
        return open().header.preset();
    }

    /** {@return the seed of the hash functions, which is unsigned} */
    public long seed() {
        return open().header.seed();
    }

    /** {@return 0 to 32; with b bits, one unknown key in 2^b gets an id} */
    public int fingerprintBits() {
        Packed fingerprints = open().fingerprints;
        return fingerprints == null ? 0 : fingerprints.width();
    }

    /** {@return whether ids follow the order of the input} */
    public boolean isOrdered() {
        return open().ranks != null;
    }

    /** {@return whether the keys are stored; if so, every unknown key is a miss} */
    public boolean storesKeys() {
        return keys != null;
    }

    /**
     * Lets go of the bytes. Java unmaps them at a later garbage collection, so closing is safe while
     * other threads look keys up: each gets its answer or an {@link IllegalStateException}.
     */
    @Override
    public void close() {
        lookup = null;
    }

    private Lookup open() {
        Lookup open = lookup;
        if (open == null) {
            throw new IllegalStateException("the index is closed");
        }
        return open;
    }

    private Lookup open(Type given) {
        if (given != keyType) {
            throw new IllegalArgumentException("the index has keys of type " + keyType + ", not " + given);
        }
        return open();
    }
}
