import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Scanner;
import java.util.stream.Stream;
import keyrack.Index;

/** The Java contestant of race.py, which describes its arguments, input and output. */
public final class Lookups {
    private static final int BATCH = 1000;

    private Lookups() {}

    public static void main(String[] args) throws IOException {
        Index index = Index.map(Path.of(args[0]));
        Map<String, Integer> map = new HashMap<>();
        String[] texts = Files.readAllLines(Path.of(args[2])).toArray(String[]::new);
        byte[][] queries = Stream.of(texts).map(key -> key.getBytes(UTF_8)).toArray(byte[][]::new);
        for (Scanner in = new Scanner(System.in); in.hasNext(); ) {
            String way = in.next();
            if (way.equals("map") && map.isEmpty()) {
                Files.readAllLines(Path.of(args[1])).forEach(key -> map.put(key, map.size()));
            }
            long start = System.nanoTime();
            long sum = switch (way) {
                case "loop" -> loop(index, queries);
                case "strings" -> strings(index, texts);
                case "batch" -> batch(index, queries);
                default -> map(map, texts);
            };
            System.out.println(System.nanoTime() - start + " " + sum);
        }
    }

    private static long loop(Index index, byte[][] queries) {
        long sum = 0;
        for (byte[] key : queries) {
            sum += index.get(key);
        }
        return sum;
    }

    private static long strings(Index index, String[] queries) {
        long sum = 0;
        for (String key : queries) {
            sum += index.get(key);
        }
        return sum;
    }

    private static long batch(Index index, byte[][] queries) {
        byte[][] keys = new byte[BATCH][];
        long[] ids = new long[BATCH];
        long sum = 0;
        for (int start = 0; start < queries.length; start += BATCH) {
            System.arraycopy(queries, start, keys, 0, BATCH);
            index.getMany(keys, ids);
            for (long id : ids) {
                sum += id;
            }
        }
        return sum;
    }

    private static long map(Map<String, Integer> map, String[] queries) {
        long sum = 0;
        for (String key : queries) {
            sum += map.get(key);
        }
        return sum;
    }
}
