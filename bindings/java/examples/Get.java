import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedReader;
import java.io.BufferedWriter;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStreamWriter;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import keyrack.Column;
import keyrack.Index;
import keyrack.Type;

/**
 * {@code java Get INDEX < KEYS} looks up each line, and prints the rows of {@code keyrack get}. It
 * exits with 1 if a key was missed, and with 2 after an error.
 *
 * <p>Keys and values need not be UTF-8, so they travel as Latin-1, which has a character a byte.
 */
public final class Get {
    /** Like the command, this verifies an index that is small enough to be read at once. */
    private static final long SMALL_INDEX = 4 << 20;
    private static final String BYTE_ORDER_MARK = "\u00ef\u00bb\u00bf";
    private static final Pattern NUMBER = Pattern.compile("\\s*(?:(\\d+)|0[xX](\\p{XDigit}+))\\s*");

    private Get() {}

    public static void main(String[] args) {
        String error = "usage: java Get INDEX < KEYS";
        try {
            if (args.length == 1) {
                System.exit(run(Path.of(args[0])) ? 0 : 1);
            }
        } catch (NoSuchFileException e) {
            error = e.getFile() + ": no such file";
        } catch (IOException | UncheckedIOException e) {
            error = e.getMessage();
        }
        System.err.println("error: " + error);
        System.exit(2);
    }

    /** Returns whether every key was found. */
    private static boolean run(Path path) throws IOException {
        BufferedReader in = new BufferedReader(new InputStreamReader(System.in, ISO_8859_1));
        FileOutputStream stdout = new FileOutputStream(FileDescriptor.out);
        try (Index index = Index.map(path);
                Writer out = new BufferedWriter(new OutputStreamWriter(stdout, ISO_8859_1))) {
            if (Files.size(path) <= SMALL_INDEX) {
                index.verify();
            }
            boolean foundAll = true;
            for (String line; (line = in.readLine()) != null; ) {
                String key = line.startsWith(BYTE_ORDER_MARK) ? line.substring(3) : line;
                if (!key.isEmpty()) {
                    foundAll &= answer(index, key, out);
                }
                if (!in.ready()) {
                    out.flush();
                }
            }
            return foundAll;
        }
    }

    private static boolean answer(Index index, String key, Writer out) throws IOException {
        long id;
        if (index.keyType() == Type.U64) {
            long number = parseNumber(key);
            id = index.get(number);
            key = Long.toUnsignedString(number);
        } else {
            id = index.get(key.getBytes(ISO_8859_1));
        }
        if (id == Index.NO_ID) {
            out.append("-\t").append(escape(key)).append('\n');
            return false;
        }
        List<Column> columns = index.columns();
        List<List<Object>> values = columns.stream().map(column -> column.allValuesAt(id)).toList();
        for (int nth = 0; nth < (values.isEmpty() ? 1 : values.get(0).size()); nth++) {
            StringBuilder row = new StringBuilder().append(id).append('\t').append(escape(key));
            for (int at = 0; at < columns.size(); at++) {
                row.append('\t').append(format(columns.get(at).type(), values.get(at).get(nth)));
            }
            out.append(row).append('\n');
        }
        return true;
    }

    private static long parseNumber(String key) throws IOException {
        Matcher number = NUMBER.matcher(key);
        try {
            if (number.matches()) {
                return number.group(1) != null
                        ? Long.parseUnsignedLong(number.group(1))
                        : Long.parseUnsignedLong(number.group(2), 16);
            }
        } catch (NumberFormatException tooLarge) {
            // Reported below.
        }
        throw new IOException("the index has u64 keys, and `" + key + "` is not one");
    }

    private static String format(Type type, Object value) {
        return switch (type) {
            case BYTES -> escape(new String((byte[]) value, ISO_8859_1));
            case U64 -> Long.toUnsignedString((Long) value);
            case I64 -> value.toString();
            case F32 -> formatFloat((Float) value, true);
            case F64 -> formatFloat((Double) value, false);
        };
    }

    private static String escape(String text) {
        return text.replace("\\", "\\\\").replace("\t", "\\t").replace("\n", "\\n").replace("\r", "\\r");
    }

    private static String formatFloat(double x, boolean single) {
        if (Double.isNaN(x)) {
            return "NaN";
        }
        String sign = Math.copySign(1, x) < 0 ? "-" : "";
        if (Double.isInfinite(x)) {
            return sign + "inf";
        }
        BigDecimal number = shortest(Math.abs(x), single);
        int exponent = number.precision() - number.scale() - 1;
        if (exponent < -4 || exponent >= 16) {
            return sign + number.scaleByPowerOfTen(-exponent).toPlainString() + "e" + exponent;
        }
        return sign + number.toPlainString();
    }

    /** The fewest digits that read back as the same number. Java 17's own text may have more. */
    private static BigDecimal shortest(double x, boolean single) {
        BigDecimal exact = new BigDecimal(x);
        BigDecimal best = new BigDecimal(single ? Float.toString((float) x) : Double.toString(x));
        for (int digits = best.stripTrailingZeros().precision(); digits > 0; digits--) {
            BigDecimal rounded = exact.round(new MathContext(digits, RoundingMode.HALF_UP));
            if (!readsAs(rounded, x, single)) {
                // Above a power of two the gaps are wider, so the farther neighbour may still fit.
                rounded = exact.round(new MathContext(digits, RoundingMode.UP));
                if (!readsAs(rounded, x, single)) {
                    break;
                }
            }
            best = rounded;
        }
        return best.stripTrailingZeros();
    }

    private static boolean readsAs(BigDecimal number, double x, boolean single) {
        String text = number.toString();
        return x == (single ? Float.parseFloat(text) : Double.parseDouble(text));
    }
}
