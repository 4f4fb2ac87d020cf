package keyrack;

/** The type of the keys, which is {@link #BYTES} or {@link #U64}, or of a column of values. */
public enum Type {
    /** Byte strings. Text is its UTF-8 bytes. */
    BYTES,
    /** Unsigned numbers in a {@code long}; print them with {@link Long#toUnsignedString(long)}. */
    U64,
    /** Java's {@code long}. */
    I64,
    /** Java's {@code float}. */
    F32,
    /** Java's {@code double}. */
    F64
}
