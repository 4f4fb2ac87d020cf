package keyrack;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.Random;
import keyrack.InvalidIndexException.Reason;
import org.junit.Test;

public class DamageTest {
    @Test
    public void everyCutIsRejected() throws IOException {
        for (Golden golden : Golden.all()) {
            byte[] file = Files.readAllBytes(golden.path);
            for (int length = 0; length < file.length; length += 1 + length / 256) {
                Reason expected = length < 8 ? Reason.NOT_AN_INDEX : Reason.WRONG_LENGTH;
                assertEquals(expected, rejection(ByteBuffer.wrap(file, 0, length)));
            }
            ByteBuffer longer = ByteBuffer.wrap(Arrays.copyOf(file, file.length + 1));
            assertEquals(Reason.WRONG_LENGTH, rejection(longer));
        }
    }

    @Test
    public void flipsAreFoundAndDoNoHarm() throws IOException {
        Random random = new Random(Long.getLong("seed", 1));
        for (Golden golden : Golden.all()) {
            byte[] whole = Files.readAllBytes(golden.path);
            byte[][] keys = golden.keys();
            for (int at = 0; at < whole.length; at += 1 + random.nextInt(1 + at / 64)) {
                byte[] file = whole.clone();
                int[] changes = {1 << random.nextInt(8), 0xff, file[at] | 1};
                file[at] ^= (byte) changes[random.nextInt(changes.length)];
                assertFalse(golden + " at " + at, passes(file, keys));
                reseal(file);
                passes(file, keys); // It may now be another valid index.
            }
        }
    }

    @Test
    public void laterFilesAskForAnUpgrade() throws IOException {
        // The version, key type, hash kind, geometry kind, and the kind of a required section.
        for (int at : new int[] {16, 18, 19, 20, Header.SIZE}) {
            byte[] file = Files.readAllBytes(Golden.FOLDER.resolve("bytes-default-all.kr"));
            file[at] = 99;
            reseal(file);
            assertEquals(Reason.UNSUPPORTED, rejection(ByteBuffer.wrap(file)));
        }
    }

    private static Reason rejection(ByteBuffer file) {
        return assertThrows(InvalidIndexException.class, () -> Index.wrap(file)).reason();
    }

    /** Uses all of a file that may be damaged, and says whether it opens and verifies. */
    private static boolean passes(byte[] file, byte[][] keys) {
        try (Index index = Index.wrap(file)) {
            for (long id : Golden.lookUp(index, keys)) {
                assertTrue(id >= Index.NO_ID && id < index.size());
                if (id != Index.NO_ID) {
                    index.columns().forEach(column -> read(column, id));
                }
            }
            for (long id = 0; index.storesKeys() && id < Math.min(index.size(), 100); id++) {
                read(index.keys(), id);
            }
            index.verify();
            return true;
        } catch (InvalidIndexException e) {
            return false;
        }
    }

    private static void read(Column column, long id) {
        try {
            column.get(id);
        } catch (UncheckedIOException e) {
            assertEquals(Reason.DAMAGED, ((InvalidIndexException) e.getCause()).reason());
        }
    }

    /** Mends the checksums, so that damage reaches the checks behind them. */
    private static void reseal(byte[] bytes) {
        Region file = Region.of(ByteBuffer.wrap(bytes));
        int end = Header.SIZE + Header.ENTRY_SIZE * file.u8(21);
        if (end > bytes.length) {
            return;
        }
        for (int at = Header.SIZE; at < end; at += Header.ENTRY_SIZE) {
            long offset = file.u64(at + 8);
            long length = file.u64(at + 16);
            if (offset >= 0 && length >= 0 && length <= bytes.length - offset) {
                Words.putU64(bytes, at + 24, Xxh3.checksum(file.slice(offset, length)));
            }
        }
        Words.putU64(bytes, 8, Xxh3.checksum(file.slice(16, end - 16)));
    }
}
