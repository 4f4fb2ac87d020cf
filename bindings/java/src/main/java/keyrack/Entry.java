package keyrack;

import java.util.List;

/**
 * All that an index stores for one id. The key and the values are as {@link Column#get} returns
 * them.
 *
 * @param id the id
 * @param key the key, or null if the index does not store its keys
 * @param values one value for each column
 */
public record Entry(long id, Object key, List<Object> values) {}
