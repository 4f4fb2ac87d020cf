package keyrack;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertNotEquals;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.Rule;
import org.junit.Test;
import org.junit.rules.TemporaryFolder;

public class IndexTest {
    @Rule
    public final TemporaryFolder folder = new TemporaryFolder();

    private static Index open(String name) throws IOException {
        return Index.map(Golden.FOLDER.resolve(name + ".kr"));
    }

    @Test
    public void whatCannotBeOpened() throws IOException {
        Path path = folder.getRoot().toPath().resolve("index.kr");
        assertThrows(NoSuchFileException.class, () -> Index.map(path));
        assertThrows(IOException.class, () -> Index.map(path.getParent()));
        for (String text : new String[] {"", "apple\npear\n"}) {
            Files.writeString(path, text);
            String message = assertThrows(InvalidIndexException.class, () -> Index.map(path)).getMessage();
            assertTrue(message, message.startsWith(path + ": not a keyrack index"));
        }
    }

    @Test
    public void mistakesAreErrorsAndNotMisses() throws IOException {
        Index index = open("bytes-default-all");
        Column values = index.column("");
        assertThrows(IllegalArgumentException.class, () -> index.get(7));
        assertThrows(UnsupportedOperationException.class, () -> values.getLong(0));
        assertThrows(IndexOutOfBoundsException.class, () -> values.getBytes(index.size()));
        assertThrows(IndexOutOfBoundsException.class, () -> values.getBytes(Index.NO_ID));
        assertThrows(IndexOutOfBoundsException.class, () -> index.getMany(new String[2], new long[1]));
        assertThrows(NoSuchElementException.class, () -> index.column("price"));

        Index bare = open("u64-fast-bare");
        assertThrows(IllegalArgumentException.class, () -> bare.get("7"));
        assertThrows(NoSuchElementException.class, bare::keys);
    }

    @Test
    public void aClosedIndexSaysSo() throws IOException {
        Index index = open("bytes-default-all");
        Column keys = index.keys();
        index.close();
        index.close();
        assertThrows(IllegalStateException.class, () -> index.get("key 7"));
        assertThrows(IllegalStateException.class, () -> keys.getBytes(7));
        assertThrows(IllegalStateException.class, index::verify);

        Index bare = open("bytes-default-bare");
        bare.close();
        assertThrows(IllegalStateException.class, bare::entries);
        assertThrows(IllegalStateException.class, () -> bare.getMany(new String[0], new long[0]));
    }

    @Test
    public void entriesAreEqualByContent() throws IOException {
        Index index = open("bytes-default-all");
        Set<Entry> entries = index.entries().collect(Collectors.toSet());
        assertEquals(index.size(), entries.size());
        assertTrue(index.entries().allMatch(entries::contains));
        Entry entry = new Entry(1, new byte[] {2}, List.of(new byte[] {3}, 4L));
        assertNotEquals(entry, new Entry(1, new byte[] {2}, List.of(new byte[] {9}, 4L)));
        assertEquals("Entry[1, [2], [[3], 4]]", entry.toString());
    }

    @Test
    public void threadsShareAnIndex() throws IOException {
        Index index = open("bytes-default-all");
        assertTrue(IntStream.range(0, 50_000).parallel().map(i -> i % 100).allMatch(i ->
                index.get("key " + i) == i && index.column("").getString(i).equals("value " + i)));
    }

    @Test
    public void aKeyMayBePartOfAnArray() throws IOException {
        assertEquals(42, open("bytes-default-all").get("my key 421".getBytes(UTF_8), 3, 6));
    }

    @Test
    public void stringsAreTheirUtf8() throws IOException {
        int[] all = IntStream.rangeClosed(0, Character.MAX_CODE_POINT)
                .filter(c -> Character.getType(c) != Character.SURROGATE)
                .toArray();
        String text = new String(all, 0, all.length);
        assertEquals(UTF_8.encode(text), Utf8.encode(text).flip());
        // String.getBytes would make this the key "?".
        assertEquals(Index.NO_ID, open("bytes-default-bare").get("\ud800"));
        assertEquals(7, open("bytes-default-all").get("key 7"));
    }
}
