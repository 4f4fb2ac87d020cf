package keyrack;

import java.util.Locale;

/** What a section holds. A constant's ordinal is its number in the directory. */
enum Kind {
    UNKNOWN,
    LEVELS,
    SEEDS,
    REMAP,
    FINGERPRINTS,
    RANKS,
    KEY_BYTES,
    KEY_LENGTHS,
    KEY_NUMBERS,
    VALUE_BYTES,
    VALUE_LENGTHS,
    VALUE_NUMBERS,
    COLUMNS,
    COLUMN_NUMBERS,
    COLUMN_BYTES,
    COLUMN_LENGTHS,
    COLUMN_PICKS,
    TOKEN_CODES,
    TOKEN_LENGTHS,
    TOKENS,
    ROW_STARTS;

    static Kind of(int number) {
        return number < values().length ? values()[number] : UNKNOWN;
    }

    boolean mayRepeat() {
        return this == UNKNOWN || compareTo(COLUMNS) > 0 && this != ROW_STARTS;
    }

    InvalidIndexException damaged(String fault) {
        return InvalidIndexException.damaged(name().toLowerCase(Locale.ROOT), fault);
    }
}
