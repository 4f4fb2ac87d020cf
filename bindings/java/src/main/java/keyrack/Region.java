package keyrack;

import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.util.Objects;

/**
 * A run of an index's bytes, of any length. A buffer ends at 2 GiB, so a file is held in pages.
 * Each page repeats the first bytes of the next, so that no number is split between two.
 *
 * <p>Callers keep their reads within {@link #length}. Reads are absolute, so threads share a region.
 */
final class Region {
    static final int PAGE_BITS = 30;
    private static final int OVERLAP = Long.BYTES;

    final long length;
    /** The region itself if it lies in one page, as nearly all do. Otherwise null. */
    final ByteBuffer whole;
    private final ByteBuffer[] pages;
    private final int pageBits;
    private final long start;

    private interface PageSource {
        ByteBuffer page(long start, int length) throws IOException;
    }

    private Region(ByteBuffer[] pages, int pageBits, long start, long length) {
        this.pages = pages;
        this.pageBits = pageBits;
        this.start = start;
        this.length = length;
        boolean fits = length <= page(0).limit() - offset(0);
        whole = fits ? page(0).slice(offset(0), (int) length).order(ByteOrder.LITTLE_ENDIAN) : null;
    }

    /** The bytes between the buffer's position and its limit. */
    static Region of(ByteBuffer buffer) {
        return new Region(new ByteBuffer[] {buffer.slice()}, Integer.SIZE - 1, 0, buffer.remaining());
    }

    static Region map(FileChannel file, int pageBits) throws IOException {
        return paged(
                file.size(),
                pageBits,
                (start, length) -> file.map(FileChannel.MapMode.READ_ONLY, start, length));
    }

    static Region load(FileChannel file, int pageBits) throws IOException {
        return paged(file.size(), pageBits, (start, length) -> read(file, start, length));
    }

    private static ByteBuffer read(FileChannel file, long start, int length) throws IOException {
        ByteBuffer page = ByteBuffer.allocate(length);
        while (page.position() < length) {
            // In pieces, since the channel copies each through a native buffer of its size.
            page.limit(Math.min(length, page.position() + (1 << 20)));
            if (file.read(page, start + page.position()) < 0) {
                throw new EOFException("the index was cut while it was read");
            }
        }
        return page.clear();
    }

    private static Region paged(long length, int pageBits, PageSource source) throws IOException {
        ByteBuffer[] pages = new ByteBuffer[Math.toIntExact((length >> pageBits) + 1)];
        for (int i = 0; i < pages.length; i++) {
            long start = (long) i << pageBits;
            int size = (int) Math.min(length - start, (1L << pageBits) + OVERLAP);
            pages[i] = source.page(start, size).order(ByteOrder.LITTLE_ENDIAN);
        }
        return new Region(pages, pageBits, 0, length);
    }

    Region slice(long at, long size) {
        return new Region(pages, pageBits, start + at, size);
    }

    Region from(long at) {
        return slice(at, length - at);
    }

    int u8(long at) {
        return 0xff & (whole != null ? whole.get((int) at) : page(at).get(offset(at)));
    }

    int u16(long at) {
        return whole != null ? whole.getChar((int) at) : page(at).getChar(offset(at));
    }

    long u32(long at) {
        return 0xffffffffL & (whole != null ? whole.getInt((int) at) : page(at).getInt(offset(at)));
    }

    long u48(long at) {
        return u32(at) | (long) u16(at + 4) << 32;
    }

    /** Negative if the number is 2^63 or more. */
    long u64(long at) {
        return whole != null ? whole.getLong((int) at) : page(at).getLong(offset(at));
    }

    /** The field of up to 56 bits that starts at a bit. It reads 8 bytes. */
    long bits(long bit, int width) {
        return u64(bit >>> 3) >>> (bit & 7) & ((1L << width) - 1);
    }

    void copy(long at, byte[] into, int intoAt, int count) {
        Objects.checkFromIndexSize(at, count, length);
        for (int done = 0, step; done < count; done += step) {
            ByteBuffer page = page(at + done);
            step = Math.min(count - done, page.limit() - offset(at + done));
            page.get(offset(at + done), into, intoAt + done, step);
        }
    }

    byte[] toArray(long at, int count) {
        byte[] bytes = new byte[count];
        copy(at, bytes, 0, count);
        return bytes;
    }

    boolean matches(long at, byte[] key, int keyAt, int count) {
        int i = 0;
        for (; i + Long.BYTES <= count; i += Long.BYTES) {
            if (u64(at + i) != Words.u64(key, keyAt + i)) {
                return false;
            }
        }
        for (; i < count; i++) {
            if ((byte) u8(at + i) != key[keyAt + i]) {
                return false;
            }
        }
        return true;
    }

    private ByteBuffer page(long at) {
        return pages[(int) ((start + at) >>> pageBits)];
    }

    private int offset(long at) {
        return (int) ((start + at) & ((1L << pageBits) - 1));
    }
}
