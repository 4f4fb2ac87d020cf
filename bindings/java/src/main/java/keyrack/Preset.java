package keyrack;

/** The trade between size and speed that an index was built with. */
public enum Preset {
    /** The balance of the other two. */
    DEFAULT,
    /** A smaller file, from a slower build. */
    COMPACT,
    /** The quickest lookups and build. */
    FAST
}
