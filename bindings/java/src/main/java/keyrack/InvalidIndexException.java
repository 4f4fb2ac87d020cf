package keyrack;

import java.io.IOException;

/** The bytes are not an index that this release can read. */
public final class InvalidIndexException extends IOException {
    private static final long serialVersionUID = 1;
    private static final String REPLACE = "; copy or build it again";

    /** What is wrong with the bytes. */
    public enum Reason {
        /** They do not start as an index does. */
        NOT_AN_INDEX,
        /** A later release wrote them. */
        UNSUPPORTED,
        /** They are cut off, or go on after the index's end. */
        WRONG_LENGTH,
        /** A checksum or a rule of the format does not hold. */
        DAMAGED
    }

    /** What is wrong. */
    private final Reason reason;

    InvalidIndexException(Reason reason, String message) {
        super(message);
        this.reason = reason;
    }

    /** {@return what is wrong} */
    public Reason reason() {
        return reason;
    }

    static InvalidIndexException damaged(String part, String fault) {
        return new InvalidIndexException(
                Reason.DAMAGED, "the index is damaged (" + part + ": " + fault + ")" + REPLACE);
    }

    static InvalidIndexException unsupported(String what, long number) {
        String message = "the index has " + what + " " + number + ", unknown to this release";
        return new InvalidIndexException(Reason.UNSUPPORTED, message + "; upgrade keyrack");
    }

    static InvalidIndexException wrongLength(long expected, long found) {
        String fault = Long.compareUnsigned(found, expected) < 0 ? "cut off" : "too long";
        String sizes = found + " bytes in place of " + Long.toUnsignedString(expected);
        return new InvalidIndexException(
                Reason.WRONG_LENGTH, "the index is " + fault + ": it has " + sizes + REPLACE);
    }
}
