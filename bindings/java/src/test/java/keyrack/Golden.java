package keyrack;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.junit.Assert.assertArrayEquals;
import static org.junit.Assert.assertFalse;

import java.io.IOException;
import java.net.URLDecoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** A golden file and its answers. */
public final class Golden {
    static final Path ROOT = Path.of("../..");
    static final Path FOLDER = ROOT.resolve("reader/tests/golden");

    final Path path;
    final Map<String, String> facts = new HashMap<>();
    /** Members and strangers. */
    final List<String[]> rows = new ArrayList<>();
    /** Further rows, by id. */
    final Map<String, List<String[]>> later = new HashMap<>();
    String[] run;

    private Golden(Path path) throws IOException {
        this.path = path;
        for (String line : Files.readAllLines(Path.of(path.toString().replaceAll("kr$", "txt")))) {
            String[] row = line.split("\t", -1);
            switch (row[0]) {
                case "fact" -> facts.put(row[1], row[2]);
                case "later" -> later.computeIfAbsent(row[2], id -> new ArrayList<>()).add(row);
                case "run" -> run = row;
                default -> rows.add(row);
            }
        }
    }

    static List<Golden> all() throws IOException {
        List<Golden> all = new ArrayList<>();
        try (Stream<Path> paths = Files.list(FOLDER)) {
            for (Path path : paths.filter(it -> it.toString().endsWith(".kr")).sorted().toList()) {
                all.add(new Golden(path));
            }
        }
        assertFalse(all.isEmpty());
        return all;
    }

    static byte[] decode(String field) {
        return URLDecoder.decode(field, ISO_8859_1).getBytes(ISO_8859_1);
    }

    byte[][] keys() {
        return rows.stream().map(row -> decode(row[1])).toArray(byte[][]::new);
    }

    /** Looks keys up in several ways, and checks that the ways agree. */
    static long[] lookUp(Index index, byte[][] keys) {
        long[] many = new long[keys.length];
        if (index.keyType() == Type.BYTES) {
            index.getMany(keys, many);
            assertArrayEquals(many, Stream.of(keys).mapToLong(index::get).toArray());
        } else {
            long[] numbers = Stream.of(keys).mapToLong(Golden::number).toArray();
            index.getMany(numbers, many);
            assertArrayEquals(many, Arrays.stream(numbers).map(index::get).toArray());
        }
        return many;
    }

    /** The number that a key's digits spell, so 7 for "key 7". */
    private static long number(byte[] key) {
        long number = 0;
        for (byte b : key) {
            number = b >= '0' && b <= '9' ? 10 * number + b - '0' : number;
        }
        return number;
    }

    @Override
    public String toString() {
        return path.getFileName().toString();
    }
}
