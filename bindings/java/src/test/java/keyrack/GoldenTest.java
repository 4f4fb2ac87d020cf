package keyrack;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.junit.Assert.assertArrayEquals;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertNull;
import static org.junit.Assert.assertSame;

import com.sun.management.ThreadMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.Test;
import org.junit.runner.RunWith;
import org.junit.runners.Parameterized;

@RunWith(Parameterized.class)
public class GoldenTest {
    @Parameterized.Parameter
    public Golden golden;

    @Parameterized.Parameters(name = "{0}")
    public static List<Golden> files() throws IOException {
        return Golden.all();
    }

    @Test
    public void facts() throws IOException {
        Index index = Index.load(golden.path);
        assertFact("keys", index.size());
        assertFact("key_type", index.keyType());
        assertFact("preset", index.preset());
        assertFact("seed", Long.toUnsignedString(index.seed()));
        assertFact("fingerprint_bits", index.fingerprintBits());
        assertFact("ordered", index.isOrdered());
        assertFact("stores_keys", index.storesKeys());
        String types = index.columns().stream().map(it -> it.type().name()).collect(joining(","));
        assertFact("value_type", types.isEmpty() ? "-" : types);
        if (index.columns().size() > 1) {
            String names = index.columns().stream().map(Column::name).collect(joining(","));
            assertEquals(new String(Golden.decode(golden.facts.get("value_names")), UTF_8), names);
        }
        index.columns().forEach(column -> assertSame(column, index.column(column.name())));
    }

    @Test
    public void answers() throws IOException {
        try (Index index = Index.map(golden.path)) {
            assertAnswers(index);
        }
    }

    /** With tiny pages, a small file has the seams of one that is larger than a buffer. */
    @Test
    public void answersAcrossPages() throws IOException {
        try (FileChannel file = FileChannel.open(golden.path)) {
            assertAnswers(new Index(Region.load(file, 3)));
            assertAnswers(new Index(Region.map(file, 8)));
        }
    }

    @Test
    public void lookupsAllocateNothing() throws IOException {
        Index index = Index.map(golden.path);
        byte[][] keys = Stream.concat(Stream.of(golden.keys()), Stream.of(new byte[][] {new byte[3000]}))
                .toArray(byte[][]::new);
        String[] strings = Stream.of(keys).map(key -> new String(key, UTF_8)).toArray(String[]::new);
        long[] numbers = IntStream.range(0, keys.length).asLongStream().toArray();
        long[] ids = new long[keys.length];
        ThreadMXBean thread = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        // The best of some rounds, since loading and compiling classes allocates too.
        long least = Long.MAX_VALUE;
        for (int round = 0; round < 5; round++) {
            long before = thread.getCurrentThreadAllocatedBytes();
            if (index.keyType() == Type.BYTES) {
                index.getMany(keys, ids);
                index.getMany(strings, ids);
                index.get(keys[0]);
            } else {
                index.getMany(numbers, ids);
            }
            least = Math.min(least, thread.getCurrentThreadAllocatedBytes() - before);
        }
        assertEquals(0, least);
    }

    /** In a table, any number of ids may share one long string. A copy for each could take hours. */
    @Test
    public void verifyingCopiesNoValue() throws IOException {
        Lookup index = new Lookup(Region.of(ByteBuffer.wrap(Files.readAllBytes(golden.path))));
        ThreadMXBean thread = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        for (StoredColumn column : index.schema.values()) {
            long least = Long.MAX_VALUE;
            for (int round = 0; round < 5; round++) {
                long before = thread.getCurrentThreadAllocatedBytes();
                column.verify(index.schema.starts().rows());
                least = Math.min(least, thread.getCurrentThreadAllocatedBytes() - before);
            }
            assertEquals(column.name(), 0, least);
        }
    }

    private void assertFact(String name, Object value) {
        assertEquals(name, golden.facts.get(name), value.toString().toLowerCase(Locale.ROOT));
    }

    private void assertAnswers(Index index) throws IOException {
        index.verify();
        List<Entry> entries = new ArrayList<>();
        index.forEach(entries::add);
        assertEquals(index.size(), entries.size());
        long[] ids = Golden.lookUp(index, golden.keys());
        for (int i = 0; i < ids.length; i++) {
            String[] row = golden.rows.get(i);
            assertEquals(row[1], row[2].equals("-") ? Index.NO_ID : Long.parseLong(row[2]), ids[i]);
            if (ids[i] == Index.NO_ID) {
                continue;
            }
            Entry entry = entries.get((int) ids[i]);
            assertEquals(ids[i], entry.id());
            if (index.storesKeys()) {
                assertField(row[1], index.keyType(), entry.key());
            } else {
                assertNull(entry.key());
            }
            for (int column = 0; column < index.columns().size(); column++) {
                assertField(row[3 + column], index.columns().get(column).type(), entry.values().get(column));
                Column own = index.columns().get(column);
                List<Object> all = own.allValuesAt(ids[i]);
                List<String[]> later = golden.later.getOrDefault(row[2], List.of());
                assertEquals(1 + later.size(), all.size());
                for (int nth = 0; nth < all.size(); nth++) {
                    assertField((nth == 0 ? row : later.get(nth - 1))[3 + column], own.type(), all.get(nth));
                }
            }
        }
        if (golden.run != null) {
            byte[][] keys = IntStream.range(0, Integer.parseInt(golden.run[1]))
                    .mapToObj(i -> ("key " + i).getBytes(UTF_8))
                    .toArray(byte[][]::new);
            long[] all = Golden.lookUp(index, keys);
            long sum = IntStream.range(0, all.length).mapToLong(i -> (i + 1) * all[i]).sum();
            assertEquals(Long.parseLong(golden.run[2]), sum);
        }
    }

    private static void assertField(String field, Type type, Object value) {
        switch (type) {
            case BYTES -> assertArrayEquals(Golden.decode(field), (byte[]) value);
            case U64 -> assertEquals(field, Long.toUnsignedString((Long) value));
            case I64 -> assertEquals(field, value.toString());
            case F32 -> assertEquals((int) bits(field), Float.floatToRawIntBits((Float) value));
            case F64 -> assertEquals(bits(field), Double.doubleToRawLongBits((Double) value));
        }
    }

    private static long bits(String field) {
        return Long.parseUnsignedLong(field.substring(2), 16);
    }
}
