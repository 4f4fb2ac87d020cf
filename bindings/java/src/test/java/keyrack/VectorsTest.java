package keyrack;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertTrue;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.junit.Test;

/** Most tests here print a vector as the specification does, and look for it there. */
public class VectorsTest {
    private static final long X = 0x243f6a8885a308d3L;
    private static final Region NO_SEEDS = Region.of(ByteBuffer.allocate(0));

    private final List<String> spec;

    public VectorsTest() throws IOException {
        spec = Files.readAllLines(Golden.ROOT.resolve("format-spec.md"));
    }

    @Test
    public void hashesAtEveryLengthClass() throws IOException {
        for (String line : Files.readAllLines(Golden.ROOT.resolve("conformance/hashes.tsv"))) {
            String[] row = line.split("\t");
            int length = Integer.parseInt(row[0]);
            long seed = Long.parseUnsignedLong(row[1], 16);
            long first = Long.parseUnsignedLong(row[2], 16);
            int at = 5;
            byte[] data = new byte[at + length + at];
            for (int i = 0; i < length; i++) {
                data[at + i] = (byte) ((i * i + 7 * i + length) % 251);
            }
            assertEquals(line, first, new Xxh3(seed).hash(data, at, length));
            assertEquals(line, Long.parseUnsignedLong(row[3], 16), Hashes.siphash13(data, at, length, seed));
            if (seed == 0) {
                assertEquals(line, first, Xxh3.checksum(Region.of(ByteBuffer.wrap(data, at, length))));
            }
        }
    }

    @Test
    public void hashesOfKeys() {
        Map<String, String> keys = Map.of("no bytes", "", "`hello`", "hello", "300 \u00d7 `a`", "a".repeat(300));
        for (long seed : new long[] {0, 7}) {
            keys.forEach((name, text) -> {
                byte[] key = text.getBytes(UTF_8);
                expect("| %d | %s | 0x%016x | 0x%016x |", seed, name,
                        new Xxh3(seed).hash(key, 0, key.length), Hashes.siphash13(key, 0, key.length, seed));
            });
            long salt = Hashes.scramble(seed);
            for (long key : new long[] {1, -1}) {
                expect("| %d | the u64 0x%x | 0x%016x | 0x%016x |", seed, key, Hashes.stir(key ^ salt), salt);
            }
        }
        expect("scramble(x) = 0x%x", Hashes.scramble(X));
        expect("level_hash(x, 5, 2) = 0x%x", Hashes.levelHash(X, 5, 2));
        expect("fingerprint(x, 13) = %d", Hashes.fingerprint(X, 13));
    }

    @Test
    public void stepsInALevel() {
        expectPlace(Preset.DEFAULT, 3000, 2048);
        expectPlace(Preset.FAST, 203, 1024);
        expectPlace(Preset.FAST, 203, 256);
        for (long[] sizes : new long[][] {{1000, 144, 256}, {1L << 40, 150000000008L, 4096}}) {
            for (Preset preset : Preset.values()) {
                Level level = new Level(preset, sizes[0], sizes[1], (int) sizes[2], NO_SEEDS);
                long last = sizes[1] - 1;
                if (preset != Preset.FAST) {
                    expect("bucket_of(level, x) = %d in the preset %s", level.bucket(X), name(preset));
                }
                if (preset != Preset.COMPACT) {
                    expect("window_start(level, %d) = %d in the preset %s",
                            last, level.windowStart(last), name(preset));
                }
            }
        }
    }

    @Test
    public void lookupsThatReachLevelTwo() throws IOException {
        for (Preset preset : Preset.values()) {
            String text = List.of("key 835", "key 202", "key 153").get(preset.ordinal());
            byte[] key = text.getBytes(UTF_8);
            byte[] file = Files.readAllBytes(Golden.FOLDER.resolve("bytes-" + name(preset) + "-levels.kr"));
            Lookup lookup = new Lookup(Region.of(ByteBuffer.wrap(file)));
            long seed = lookup.header.seed();
            long first = new Xxh3(seed).hash(key, 0, key.length);
            long hash = Hashes.levelHash(first, Hashes.siphash13(key, 0, key.length, seed), 2);
            Level level = lookup.levels[2];
            expect("| `%s` | 2 | 0x%016x | %d | %d | %d | %d |", text, hash, level.bucket(hash),
                    level.seed(level.bucket(hash)), level.slot(hash), lookup.get(key, 0, key.length));
        }
    }

    private void expectPlace(Preset preset, int seed, int window) {
        int place = new Level(preset, window, 8, window, NO_SEEDS).place((int) X, seed);
        expect("place_in_window(u32(x), %d, %d) = %d in the preset %s", seed, window - 1, place, name(preset));
    }

    private static String name(Preset preset) {
        return preset.name().toLowerCase(Locale.ROOT);
    }

    private void expect(String format, Object... args) {
        String line = String.format(Locale.ROOT, format, args);
        assertTrue("not in the specification: " + line, spec.contains(line));
    }
}
