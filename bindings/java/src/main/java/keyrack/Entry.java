package keyrack;

import java.util.Arrays;
import java.util.List;

/**
 * All that an index stores for one id. The key and the values are as {@link Column#get} returns
 * them. Entries are equal if their contents are, byte arrays included.
 *
 * @param id the id
 * @param key the key, or null if the index does not store its keys
 * @param values one value for each column
 */
public record Entry(long id, Object key, List<Object> values) {
    @Override
    public boolean equals(Object other) {
        return other instanceof Entry entry && Arrays.deepEquals(parts(), entry.parts());
    }

    @Override
    public int hashCode() {
        return Arrays.deepHashCode(parts());
    }

    @Override
    public String toString() {
        return "Entry" + Arrays.deepToString(parts());
    }

    /** A record's own methods would compare and print a byte array by its address. */
    private Object[] parts() {
        return new Object[] {id, key, values.toArray()};
    }
}
