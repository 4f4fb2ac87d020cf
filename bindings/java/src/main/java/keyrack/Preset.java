package keyrack;

/** The trade between size and speed that an index was built with. */
public enum Preset {
    /** The balance of the other two. */
    DEFAULT,
    /** The smallest file. */
    COMPACT,
    /** The quickest lookups and build. */
    FAST
}
