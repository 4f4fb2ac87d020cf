// Tests of the C API, as a C program sees it. The argument is the folder of golden files.

#define _POSIX_C_SOURCE 200809L

#include <keyrack.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) check(condition, #condition, __LINE__)
#define OK(call) CHECK((call) == KEYRACK_OK)
#define FAILS(call, status, words) CHECK((call) == (status) && strstr(keyrack_error_message(), words))
#define INVALID(call, words) FAILS(call, KEYRACK_INVALID_ARGUMENT, words)

enum { COUNT = 5000 };

static const char *golden_dir;
static char texts[COUNT][16];
static keyrack_bytes words[COUNT];
static uint64_t numbers[COUNT];

static void check(bool holds, const char *condition, int line) {
    if (!holds) {
        fprintf(stderr, "api.c:%d: %s\nlast error: %s\n", line, condition, keyrack_error_message());
        exit(1);
    }
}

static bool same(keyrack_bytes a, keyrack_bytes b) {
    return a.data && a.len == b.len && (a.len == 0 || memcmp(a.data, b.data, a.len) == 0);
}

static keyrack_bytes text(const char *string) {
    return (keyrack_bytes){string, strlen(string)};
}

static const char *golden(const char *name) {
    static char path[4096];
    snprintf(path, sizeof path, "%s/%s", golden_dir, name);
    return path;
}

static keyrack_index *load(const char *path) {
    keyrack_index *index;
    OK(keyrack_index_load(path, &index));
    OK(keyrack_index_verify(index));
    return index;
}

static void a_golden_file_gives_its_answers(void) {
    keyrack_index *index;
    OK(keyrack_index_map(golden("bytes-default-all.kr"), &index));
    keyrack_index_prefault(index);
    keyrack_index_advise_random(index);
    OK(keyrack_index_announce(index, &(keyrack_bytes){"key 7", 5}, 1));
    OK(keyrack_index_announce_ids(index, (uint64_t[]){7, KEYRACK_NO_ID}, 2));
    CHECK(keyrack_index_announce_u64(index, (uint64_t[]){7}, 1) == KEYRACK_WRONG_TYPE);
    OK(keyrack_index_lock(index));
    CHECK(keyrack_index_len(index) == 100 && keyrack_index_fingerprint_bits(index) == 8);
    CHECK(keyrack_index_is_ordered(index) && keyrack_index_stores_keys(index));
    CHECK(keyrack_index_key_type(index) == KEYRACK_TYPE_BYTES);
    CHECK(keyrack_index_value_type(index) == KEYRACK_TYPE_BYTES);
    CHECK(keyrack_index_preset(index) == KEYRACK_PRESET_DEFAULT);

    uint64_t id;
    keyrack_bytes found;
    CHECK(keyrack_index_get(index, "key 7", 5, &id) == KEYRACK_OK && id == 7);
    CHECK(keyrack_index_value_at(index, id, &found) == KEYRACK_OK && same(found, text("value 7")));
    CHECK(keyrack_index_key_at(index, id, &found) == KEYRACK_OK && same(found, text("key 7")));
    CHECK(keyrack_index_get(index, "key 100", 7, &id) == KEYRACK_MISS && id == KEYRACK_NO_ID);
    CHECK(keyrack_index_value_at(index, id, &found) == KEYRACK_MISS && !found.data);
    CHECK(keyrack_index_key_at(index, 100, &found) == KEYRACK_MISS && !found.data);

    keyrack_bytes keys[] = {text("key 99"), {NULL, 0}, text("key 0")}, values[3];
    uint64_t ids[3];
    OK(keyrack_index_get_many(index, keys, 3, ids));
    CHECK(ids[0] == 99 && ids[1] == KEYRACK_NO_ID && ids[2] == 0);
    OK(keyrack_index_value_at_many(index, ids, 3, values));
    CHECK(same(values[0], text("value 99")) && !values[1].data && same(values[2], text("value 0")));
    keyrack_index_free(index);
}

// Runs on several threads at once, each with an error of its own.
static void *look_up_every_word(void *index) {
    CHECK(*keyrack_error_message() == '\0');
    INVALID(keyrack_index_verify(NULL), "`index`");
    uint64_t *ids = malloc(sizeof numbers), *values = malloc(sizeof numbers);
    keyrack_bytes *keys = malloc(sizeof words);
    OK(keyrack_index_get_many(index, words, COUNT, ids));
    OK(keyrack_index_value_at_many_u64(index, ids, COUNT, values));
    OK(keyrack_index_key_at_many(index, ids, COUNT, keys));
    for (size_t i = 0; i < COUNT; i++) {
        uint64_t id, value;
        OK(keyrack_index_get(index, words[i].data, words[i].len, &id));
        OK(keyrack_index_value_at_u64(index, id, &value));
        CHECK(id == ids[i] && value == numbers[i] && values[i] == value && same(keys[i], words[i]));
    }
    free(ids), free(values), free(keys);
    return NULL;
}

static void byte_keys_with_integer_values(void) {
    keyrack_builder *builder = keyrack_builder_new();
    OK(keyrack_builder_preset(builder, KEYRACK_PRESET_COMPACT));
    OK(keyrack_builder_fingerprint_bits(builder, 12));
    OK(keyrack_builder_seed(builder, 7));
    OK(keyrack_builder_store_keys(builder, true));
    OK(keyrack_builder_threads(builder, 2));
    OK(keyrack_builder_memory(builder, 1 << 30));
    OK(keyrack_builder_temp_dir(builder, "."));
    keyrack_values values = {.numbers = numbers};
    OK(keyrack_builder_build(builder, words, &values, COUNT, "not UTF-8 \xff.kr"));
    keyrack_builder_free(builder);

    keyrack_index *index = load("not UTF-8 \xff.kr");
    CHECK(keyrack_index_preset(index) == KEYRACK_PRESET_COMPACT && keyrack_index_seed(index) == 7);
    CHECK(keyrack_index_fingerprint_bits(index) == 12 && !keyrack_index_is_ordered(index));
    INVALID(keyrack_builder_seed(NULL, 0), "`builder`");
    pthread_t threads[4];
    for (int i = 0; i < 4; i++) CHECK(!pthread_create(&threads[i], NULL, look_up_every_word, index));
    for (int i = 0; i < 4; i++) CHECK(!pthread_join(threads[i], NULL));
    CHECK(strstr(keyrack_error_message(), "`builder`"));
    keyrack_index_free(index);
}

static void integer_keys_with_byte_values(void) {
    keyrack_builder *builder = keyrack_builder_new();
    OK(keyrack_builder_ordered(builder, true));
    OK(keyrack_builder_store_keys(builder, true));
    OK(keyrack_builder_build_u64(builder, numbers, &(keyrack_values){.bytes = words}, COUNT, "n.kr"));
    keyrack_builder_free(builder);

    keyrack_index *index = load("n.kr");
    CHECK(keyrack_index_key_type(index) == KEYRACK_TYPE_U64);
    static uint64_t ids[COUNT], keys[COUNT];
    OK(keyrack_index_get_many_u64(index, numbers, COUNT, ids));
    OK(keyrack_index_key_at_many_u64(index, ids, COUNT, keys));
    uint64_t id, key;
    keyrack_bytes value;
    for (size_t i = 0; i < COUNT; i++) {
        OK(keyrack_index_get_u64(index, numbers[i], &id));
        OK(keyrack_index_key_at_u64(index, id, &key));
        OK(keyrack_index_value_at(index, id, &value));
        CHECK(id == i && ids[i] == i && key == numbers[i] && keys[i] == key && same(value, words[i]));
    }
    CHECK(keyrack_index_get_u64(index, 1, &id) == KEYRACK_MISS);
    FAILS(keyrack_index_get(index, "a", 1, &id), KEYRACK_WRONG_TYPE, "keys of type u64");
    FAILS(keyrack_index_key_at(index, 0, &value), KEYRACK_WRONG_TYPE, "keys of type u64");
    FAILS(keyrack_index_value_at_u64(index, 0, &key), KEYRACK_WRONG_TYPE, "values of type bytes");
    keyrack_index_free(index);
}

static void all_rows_of_a_key_are_kept_added_up_or_counted(void) {
    uint64_t keys[] = {5, 9, 5}, number;
    keyrack_values values = {.numbers = (uint64_t[]){12, 3, 7}};
    keyrack_builder *builder = keyrack_builder_new();
    OK(keyrack_builder_ordered(builder, true));
    for (keyrack_duplicates policy = KEYRACK_DUPLICATES_ALL; policy <= KEYRACK_DUPLICATES_COUNT; policy++) {
        bool all = policy == KEYRACK_DUPLICATES_ALL, counts = policy == KEYRACK_DUPLICATES_COUNT;
        OK(keyrack_builder_duplicates(builder, policy));
        OK(keyrack_builder_build_u64(builder, keys, counts ? NULL : &values, 3, "rows.kr"));
        keyrack_index *index = load("rows.kr");
        CHECK(keyrack_index_keeps_all_rows(index) == all && keyrack_index_rows(index) == (all ? 3 : 2));
        OK(keyrack_index_value_at_u64(index, 0, &number));
        CHECK(number == (all ? 12 : counts ? 2 : 19));
        keyrack_rows rows;
        keyrack_value last;
        OK(keyrack_index_all_values_u64(index, 5, &rows));
        OK(keyrack_index_read_row(index, rows.first + rows.count - 1, 0, NULL, 0, &last));
        CHECK(rows.count == (all ? 2 : 1) && last.as_u64 == (all ? 7 : number));
        CHECK(keyrack_index_all_values_at(index, 2, &rows) == KEYRACK_MISS && rows.count == 0);
        CHECK(keyrack_index_read_row(index, 3, 0, NULL, 0, &last) == KEYRACK_MISS);
        keyrack_index_free(index);
    }
    keyrack_builder_free(builder);
}

static void bare_and_empty_sets(void) {
    keyrack_builder *builder = keyrack_builder_new();
    OK(keyrack_builder_build(builder, words, NULL, COUNT, "bare.kr"));
    OK(keyrack_builder_build_u64(builder, NULL, NULL, 0, "empty.kr"));
    keyrack_builder_free(builder);

    keyrack_index *bare = load("bare.kr"), *empty = load("empty.kr");
    static uint64_t ids[COUNT];
    static bool taken[COUNT];
    OK(keyrack_index_get_many(bare, words, COUNT, ids));
    for (size_t i = 0; i < COUNT; i++) {
        CHECK(ids[i] < COUNT && !taken[ids[i]]);
        taken[ids[i]] = true;
    }
    keyrack_bytes found;
    CHECK(keyrack_index_value_type(bare) == KEYRACK_TYPE_NONE);
    FAILS(keyrack_index_key_at(bare, 0, &found), KEYRACK_WRONG_TYPE, "does not store keys");
    FAILS(keyrack_index_value_at(bare, 0, &found), KEYRACK_WRONG_TYPE, "does not store values");
    FAILS(keyrack_index_get_u64(bare, 0, ids), KEYRACK_WRONG_TYPE, "keys of type bytes");
    CHECK(keyrack_index_len(empty) == 0 && keyrack_index_get_u64(empty, 0, ids) == KEYRACK_MISS);
    OK(keyrack_index_get_many_u64(empty, NULL, 0, NULL));
    keyrack_index_free(bare), keyrack_index_free(empty);
}

static uint64_t value_of_first_key(const char *path) {
    keyrack_index *index = load(path);
    uint64_t value;
    CHECK(keyrack_index_len(index) == 1);
    OK(keyrack_index_value_at_u64(index, 0, &value));
    keyrack_index_free(index);
    return value;
}

static void repeats_follow_the_policy_and_a_failed_build_keeps_the_old_file(void) {
    keyrack_bytes keys[] = {{"a\0b", 3}, {"a\0b", 3}};
    keyrack_values values = {.numbers = (uint64_t[]){1, 2}};
    keyrack_builder *builder = keyrack_builder_new();
    OK(keyrack_builder_duplicates(builder, KEYRACK_DUPLICATES_FIRST));
    OK(keyrack_builder_build(builder, keys, &values, 2, "repeats.kr"));
    CHECK(value_of_first_key("repeats.kr") == 1);
    OK(keyrack_builder_duplicates(builder, KEYRACK_DUPLICATES_LAST));
    OK(keyrack_builder_build(builder, keys, &values, 2, "repeats.kr"));
    OK(keyrack_builder_duplicates(builder, KEYRACK_DUPLICATES_MERGE));
    FAILS(keyrack_builder_build(builder, keys, &values, 2, "repeats.kr"), KEYRACK_BAD_INPUT, "key");
    OK(keyrack_builder_duplicates(builder, KEYRACK_DUPLICATES_ERROR));
    FAILS(keyrack_builder_build(builder, keys, NULL, 2, "repeats.kr"), KEYRACK_BAD_INPUT, "key");
    CHECK(value_of_first_key("repeats.kr") == 2);
    FAILS(keyrack_builder_build(builder, keys, NULL, 1, "absent/a.kr"), KEYRACK_IO, "absent");
    keyrack_builder_free(builder);
}

static void bad_files_have_a_status_each(void) {
    keyrack_index *index = (keyrack_index *)&index;
    FAILS(keyrack_index_load("absent.kr", &index), KEYRACK_IO, "absent.kr");
    CHECK(index == NULL);
    FAILS(keyrack_index_map(golden("README.md"), &index), KEYRACK_NOT_AN_INDEX, "README.md");

    static unsigned char buffer[1 << 16], *bytes = buffer + 1;
    FILE *file = fopen(golden("bytes-default-all.kr"), "rb");
    size_t len = fread(bytes, 1, sizeof buffer - 1, file);
    fclose(file);
    FAILS(keyrack_index_from_bytes(bytes, len - 1, &index), KEYRACK_DAMAGED, "cut off");
    bytes[len - 1] ^= 1;
    OK(keyrack_index_from_bytes(bytes, len, &index));
    FAILS(keyrack_index_verify(index), KEYRACK_DAMAGED, "checksum");
    keyrack_index_free(index);
    bytes[16] = 2;
    FAILS(keyrack_index_from_bytes(bytes, len, &index), KEYRACK_UNSUPPORTED, "upgrade");
}

static void bad_arguments_are_errors(void) {
    keyrack_index *index;
    uint64_t id = 0;
    INVALID(keyrack_index_load(NULL, &index), "`path`");
    INVALID(keyrack_index_map("a.kr", NULL), "`index`");
    INVALID(keyrack_index_from_bytes(NULL, 1, &index), "`bytes`");
    INVALID(keyrack_index_get(NULL, "a", 1, &id), "`index`");
    CHECK(keyrack_index_len(NULL) == 0 && !keyrack_index_stores_keys(NULL));
    keyrack_index_prefault(NULL), keyrack_index_free(NULL), keyrack_builder_free(NULL);

    index = load(golden("bytes-default-all.kr"));
    keyrack_bytes holed[] = {text("a"), {NULL, 1}};
    INVALID(keyrack_index_get(index, NULL, 1, &id), "`key`");
    INVALID(keyrack_index_get(index, "a", (size_t)-1, &id), "`key`");
    INVALID(keyrack_index_get(index, "a", 1, NULL), "`id`");
    INVALID(keyrack_index_get_many(index, holed, 2, (uint64_t[2]){0}), "`keys[1]`");
    INVALID(keyrack_index_get_many(index, words, 1, NULL), "`ids`");
    INVALID(keyrack_index_key_at(index, 0, NULL), "`key`");
    INVALID(keyrack_index_value_at_many(index, &id, 1, NULL), "`values`");
    keyrack_index_free(index);

    keyrack_builder *builder = keyrack_builder_new();
    INVALID(keyrack_builder_fingerprint_bits(builder, 33), "0 to 32");
    INVALID(keyrack_builder_preset(builder, 0), "`preset`");
    INVALID(keyrack_builder_duplicates(builder, 99), "`duplicates`");
    INVALID(keyrack_builder_build(builder, holed, NULL, 2, "a.kr"), "`keys[1]`");
    INVALID(keyrack_builder_build(builder, words, NULL, 1, NULL), "`path`");
    INVALID(keyrack_builder_build(builder, words, &(keyrack_values){0}, 1, "a.kr"), "`values");
    INVALID(keyrack_builder_build(builder, words, &(keyrack_values){words, numbers}, 1, "a.kr"), "both");
    INVALID(keyrack_builder_build_u64(NULL, numbers, NULL, 1, "a.kr"), "`builder`");
    keyrack_builder_free(builder);
}

static bool same_files(const char *one, const char *other) {
    FILE *a = fopen(one, "rb"), *b = fopen(other, "rb");
    int byte;
    bool equal;
    do equal = (byte = getc(a)) == getc(b);
    while (equal && byte != EOF);
    fclose(a), fclose(b);
    return equal;
}

static void a_writer_gives_the_bytes_of_a_build_from_arrays(void) {
    keyrack_builder *builder = keyrack_builder_new();
    OK(keyrack_builder_store_keys(builder, true));
    OK(keyrack_builder_build(builder, words, &(keyrack_values){.numbers = numbers}, COUNT, "a.kr"));
    OK(keyrack_builder_build_u64(builder, numbers, NULL, COUNT, "b.kr"));
    keyrack_writer *a, *b;
    keyrack_column column = {NULL, KEYRACK_TYPE_U64};
    OK(keyrack_writer_new(builder, KEYRACK_TYPE_BYTES, &column, 1, "a2.kr", &a, NULL));
    OK(keyrack_writer_new(builder, KEYRACK_TYPE_U64, NULL, 0, "b2.kr", &b, NULL));
    keyrack_builder_free(builder);

    for (size_t row = 0; row < COUNT + 7; row++) {
        size_t i = row % COUNT;
        keyrack_value value = {KEYRACK_TYPE_U64, .as_u64 = numbers[i]};
        OK(keyrack_writer_push(a, words[i].data, words[i].len, &value, 1, NULL));
        OK(keyrack_writer_push_u64(b, numbers[i], NULL, 0, NULL));
    }
    keyrack_value wrong = {KEYRACK_TYPE_BYTES, .as_bytes = text("seven")};
    FAILS(keyrack_writer_push(a, "x", 1, &wrong, 1, NULL), KEYRACK_WRONG_TYPE, "row 5007");
    FAILS(keyrack_writer_push(a, "x", 1, NULL, 0, NULL), KEYRACK_WRONG_TYPE, "value");
    FAILS(keyrack_writer_push(b, "x", 1, NULL, 0, NULL), KEYRACK_WRONG_TYPE, "key");
    INVALID(keyrack_writer_push(a, "x", 1, &(keyrack_value){0}, 1, NULL), "`value_type`");
    INVALID(keyrack_writer_push(a, NULL, 1, &wrong, 1, NULL), "`key`");

    keyrack_report report;
    OK(keyrack_writer_finish(a, &report, NULL));
    OK(keyrack_writer_finish(b, NULL, NULL));
    CHECK(report.keys == COUNT && report.repeats == 7 && report.file_bytes > 8 * COUNT);
    CHECK(same_files("a.kr", "a2.kr") && same_files("b.kr", "b2.kr") && !same_files("a.kr", "b.kr"));
    INVALID(keyrack_writer_finish(a, NULL, NULL), "has finished");
    INVALID(keyrack_writer_push_u64(b, 1, NULL, 0, NULL), "has finished");
    keyrack_writer_free(a), keyrack_writer_free(b), keyrack_writer_free(NULL);
}

static void a_writer_that_does_not_finish_leaves_no_file(void) {
    keyrack_builder *builder = keyrack_builder_new();
    keyrack_writer *writer;
    OK(keyrack_writer_new(builder, KEYRACK_TYPE_U64, NULL, 0, "never.kr", &writer, NULL));
    OK(keyrack_writer_push_u64(writer, 1, NULL, 0, NULL));
    keyrack_writer_free(writer);
    CHECK(!fopen("never.kr", "rb"));
    INVALID(keyrack_writer_new(builder, 0, NULL, 0, "never.kr", &writer, NULL), "`key_type`");
    CHECK(writer == NULL);
    keyrack_builder_free(builder);
}

static void a_thorough_build_is_smaller(void) {
    keyrack_builder *builder = keyrack_builder_new();
    keyrack_report reports[2];
    OK(keyrack_builder_preset(builder, KEYRACK_PRESET_FAST));
    for (int thorough = 0; thorough < 2; thorough++) {
        keyrack_writer *writer;
        OK(keyrack_builder_thorough(builder, thorough));
        OK(keyrack_writer_new(builder, KEYRACK_TYPE_U64, NULL, 0, "small.kr", &writer, NULL));
        for (uint64_t key = 0; key < 4000; key++)
            OK(keyrack_writer_push_u64(writer, key, NULL, 0, NULL));
        OK(keyrack_writer_finish(writer, &reports[thorough], NULL));
        keyrack_writer_free(writer);
    }
    CHECK(reports[1].file_bytes < reports[0].file_bytes);
    keyrack_builder_free(builder);
}

#define WRONG(call, words) FAILS(call, KEYRACK_WRONG_TYPE, words)

static keyrack_index *with_five_columns(bool compress) {
    keyrack_column columns[] = {{"text", KEYRACK_TYPE_BYTES}, {"u", KEYRACK_TYPE_U64},
                                {"i", KEYRACK_TYPE_I64}, {"f", KEYRACK_TYPE_F32},
                                {"d", KEYRACK_TYPE_F64}};
    keyrack_builder *builder = keyrack_builder_new();
    OK(keyrack_builder_store_keys(builder, true));
    OK(keyrack_builder_compress(builder, compress));
    keyrack_writer *writer;
    OK(keyrack_writer_new(builder, KEYRACK_TYPE_BYTES, columns, 5, "five.kr", &writer, NULL));
    for (int i = 0; i < COUNT; i++) {
        keyrack_value row[] = {
            {KEYRACK_TYPE_BYTES, .as_bytes = words[i % 3]}, {KEYRACK_TYPE_U64, .as_u64 = numbers[i]},
            {KEYRACK_TYPE_I64, .as_i64 = -i}, {KEYRACK_TYPE_F32, .as_f32 = (float)i / 4},
            {KEYRACK_TYPE_F64, .as_f64 = i / 3.0}};
        OK(keyrack_writer_push(writer, words[i].data, words[i].len, row, 5, NULL));
        if (i == 0) WRONG(keyrack_writer_push(writer, "x", 1, row, 4, NULL), "fewer values");
    }
    OK(keyrack_writer_finish(writer, NULL, NULL));
    keyrack_writer_free(writer);
    columns[1].name = NULL;
    INVALID(keyrack_writer_new(builder, 1, columns, 5, "five.kr", &writer, NULL), "needs a name");
    keyrack_builder_free(builder);
    return load("five.kr");
}

static void typed_and_named_columns(void) {
    for (int compress = 0; compress < 2; compress++) {
        keyrack_index *index = with_five_columns(compress);
        size_t column;
        CHECK(keyrack_index_is_compressed(index) == compress);
        CHECK(keyrack_index_value_type(index) == KEYRACK_TYPE_SEVERAL);
        CHECK(keyrack_index_column_count(index) == 5 && !keyrack_index_column_type(index, 5));
        CHECK(keyrack_index_find_column(index, "f", &column) == KEYRACK_OK && column == 3);
        CHECK(keyrack_index_column_type(index, 3) == KEYRACK_TYPE_F32);
        CHECK(same(keyrack_index_column_name(index, 0), text("text")));
        INVALID(keyrack_index_find_column(index, "g", &column), "\"text\", \"u\"");

        static uint64_t ids[COUNT];
        static float floats[COUNT];
        static int64_t negatives[COUNT];
        OK(keyrack_index_get_many(index, words, COUNT, ids));
        OK(keyrack_index_read_numbers(index, ids, COUNT, 2, KEYRACK_TYPE_I64, negatives));
        OK(keyrack_index_read_numbers(index, ids, COUNT, 3, KEYRACK_TYPE_F32, floats));
        WRONG(keyrack_index_read_numbers(index, ids, COUNT, 4, KEYRACK_TYPE_F32, floats), "f64");
        char buffer[9];
        keyrack_value key, row[5];
        for (int i = 0; i < COUNT; i++) {
            OK(keyrack_index_read_key(index, ids[i], buffer, sizeof buffer, &key));
            CHECK(same(key.as_bytes, words[i]) && (key.as_bytes.data == buffer) == compress);
            for (column = 0; column < 5; column++) {
                OK(keyrack_index_read_value(index, ids[i], column, buffer, 9, &row[column]));
                CHECK(row[column].value_type == keyrack_index_column_type(index, column));
            }
            CHECK(same(row[0].as_bytes, words[i % 3]) && row[1].as_u64 == numbers[i]);
            CHECK(row[2].as_i64 == -i && row[3].as_f32 == (float)i / 4 && row[4].as_f64 == i / 3.0);
            CHECK(negatives[i] == -i && floats[i] == row[3].as_f32);
        }
        keyrack_status status = keyrack_index_read_key(index, ids[COUNT - 1], buffer + 1, 8, &key);
        CHECK(status == (compress ? KEYRACK_TOO_SMALL : KEYRACK_OK) && key.as_bytes.len == 9);
        CHECK(keyrack_index_read_value(index, COUNT, 1, NULL, 0, row) == KEYRACK_MISS);
        INVALID(keyrack_index_read_value(index, 0, 5, NULL, 0, row), "below 5");
        WRONG(keyrack_index_value_at(index, 0, &key.as_bytes), "keyrack_index_read_value");
        keyrack_index_free(index);
    }
}

static void older_calls_give_the_answer_or_an_error(void) {
    keyrack_builder *builder = keyrack_builder_new();
    OK(keyrack_builder_store_keys(builder, true));
    OK(keyrack_builder_compress(builder, true));
    OK(keyrack_builder_build(builder, words, &(keyrack_values){.numbers = numbers}, COUNT, "c.kr"));
    keyrack_builder_free(builder);
    keyrack_index *index = load("c.kr"), *negative = load(golden("u64-default-signed.kr"));
    uint64_t id, value;
    keyrack_bytes key;
    OK(keyrack_index_get(index, "word 7", 6, &id));
    CHECK(keyrack_index_value_at_u64(index, id, &value) == KEYRACK_OK && value == numbers[7]);
    WRONG(keyrack_index_key_at(index, id, &key), "compressed; use keyrack_index_read_key");
    WRONG(keyrack_index_key_at_many(index, &id, 1, &key), "compressed");
    CHECK(keyrack_index_value_type(negative) == KEYRACK_TYPE_I64);
    WRONG(keyrack_index_value_at_u64(negative, 0, &value), "of type i64");
    keyrack_index_free(index), keyrack_index_free(negative);
}

#define TELLS(call, status, words) CHECK((call) == (status) && strstr(message.text, words))

static void a_message_comes_with_the_call(void) {
    keyrack_message message;
    keyrack_index *index;
    keyrack_writer *writer;
    keyrack_builder *builder = keyrack_builder_new();
    TELLS(keyrack_index_load_r("absent.kr", &index, &message), KEYRACK_IO, "absent.kr");
    INVALID(keyrack_index_verify(NULL), "`index`");
    CHECK(strstr(message.text, "absent.kr"));
    TELLS(keyrack_index_map_r("gone.kr", &index, &message), KEYRACK_IO, "gone.kr");
    TELLS(keyrack_index_from_bytes_r("text", 4, &index, &message), KEYRACK_NOT_AN_INDEX, "not a");
    TELLS(keyrack_index_verify_r(NULL, &message), KEYRACK_INVALID_ARGUMENT, "`index`");
    TELLS(keyrack_builder_build_r(builder, words, NULL, 1, "a/a.kr", &message), KEYRACK_IO, "a/a");
    TELLS(keyrack_index_lock_r(NULL, &message), KEYRACK_INVALID_ARGUMENT, "`index`");
    TELLS(keyrack_writer_new(builder, 1, NULL, 0, "b/b.kr", &writer, &message), KEYRACK_IO, "b/b");
    OK(keyrack_builder_build_u64_r(builder, numbers, NULL, 1, "told.kr", &message));
    CHECK(message.text[0] == '\0');
    keyrack_builder_free(builder);

    // Two-byte characters, at either alignment: a long message is never cut inside one.
    static char path[2 * KEYRACK_MESSAGE_BYTES];
    for (size_t start = 0; start < 2; start++) {
        path[0] = 'x';
        for (size_t at = start; at + 4 < sizeof path; at += 2) memcpy(path + at, "\xc5\xbc", 3);
        CHECK(keyrack_index_load_r(path, &index, &message) == KEYRACK_IO);
        size_t len = strlen(message.text);
        CHECK(len >= KEYRACK_MESSAGE_BYTES - 2 && message.text[len - 1] == '\xbc');
    }
    CHECK(strstr(keyrack_status_text(KEYRACK_DAMAGED), "damaged") && *keyrack_status_text(99));
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    golden_dir = argv[1];
    for (int i = 1; i < COUNT; i++) { // The first word is empty, and the first number 0.
        snprintf(texts[i], sizeof texts[i], "word %d", i);
        words[i] = text(texts[i]);
        numbers[i] = (uint64_t)i * 0x9e3779b97f4a7c15;
    }
    void (*tests[])(void) = {
        a_golden_file_gives_its_answers,
        byte_keys_with_integer_values,
        integer_keys_with_byte_values,
        all_rows_of_a_key_are_kept_added_up_or_counted,
        bare_and_empty_sets,
        repeats_follow_the_policy_and_a_failed_build_keeps_the_old_file,
        bad_files_have_a_status_each,
        bad_arguments_are_errors,
        a_writer_gives_the_bytes_of_a_build_from_arrays,
        a_writer_that_does_not_finish_leaves_no_file,
        a_thorough_build_is_smaller,
        typed_and_named_columns,
        older_calls_give_the_answer_or_an_error,
        a_message_comes_with_the_call,
    };
    size_t passed = 0;
    while (passed < sizeof tests / sizeof *tests) tests[passed++]();
    printf("%zu passed, 0 failed\n", passed);
    return 0;
}
