package keyrack;

/** Turns strings into UTF-8 in a buffer that each thread keeps, so that no lookup allocates. */
final class Utf8 {
    private static final int MAX_KEPT = 1 << 20;
    private static final ThreadLocal<byte[]> BUFFER = ThreadLocal.withInitial(() -> new byte[1024]);

    private Utf8() {}

    /** A buffer with room for the text. */
    static byte[] bufferFor(String text) {
        long needed = 3L * text.length();
        byte[] buffer = BUFFER.get();
        if (needed > buffer.length) {
            buffer = new byte[Math.toIntExact(needed)];
            if (needed <= MAX_KEPT) {
                BUFFER.set(buffer);
            }
        }
        return buffer;
    }

    /** Returns the length, or -1 if the text has half of a surrogate pair, and so has no UTF-8. */
    static int encode(String text, byte[] into) {
        // First as ASCII, in a loop with no branch.
        int seen = 0;
        for (int i = 0; i < text.length(); i++) {
            char c = text.charAt(i);
            seen |= c;
            into[i] = (byte) c;
        }
        return seen < 0x80 ? text.length() : encodeAny(text, into);
    }

    private static int encodeAny(String text, byte[] into) {
        int length = 0;
        for (int i = 0; i < text.length(); ) {
            int c = text.codePointAt(i);
            i += Character.charCount(c);
            if (c < 0x80) {
                into[length++] = (byte) c;
            } else if (c >= Character.MIN_SURROGATE && c <= Character.MAX_SURROGATE) {
                return -1;
            } else {
                int following = c < 0x800 ? 1 : c < 0x10000 ? 2 : 3;
                into[length++] = (byte) (0xff80 >> following | c >> 6 * following);
                while (following-- > 0) {
                    into[length++] = (byte) (0x80 | c >> 6 * following & 0x3f);
                }
            }
        }
        return length;
    }
}
