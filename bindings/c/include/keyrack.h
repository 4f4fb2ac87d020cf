// keyrack: minimal perfect hash indexes. Each of n keys gets its own id in 0..n.
//
// To look a key up:
//
//     keyrack_index *index;
//     uint64_t id;
//     if (keyrack_index_load("words.kr", &index) != KEYRACK_OK) {
//         fprintf(stderr, "%s\n", keyrack_error_message());
//         return 1;
//     }
//     if (keyrack_index_get(index, "hello", 5, &id) == KEYRACK_OK) { ... }
//     keyrack_index_free(index);
//
// To build an index (each call that returns a status needs the same check):
//
//     keyrack_bytes keys[] = {{"hello", 5}, {"world", 5}};
//     keyrack_builder *builder = keyrack_builder_new();
//     keyrack_builder_store_keys(builder, true);
//     keyrack_builder_build(builder, keys, NULL, 2, "words.kr");
//     keyrack_builder_free(builder);
//
// For more keys than fit in memory, push them to a keyrack_writer.
//
// Threads may share a handle in every call that takes it as const.
//
// A pointer must be NULL or valid for what the call does with it, and arrays must not overlap. NULL
// is an empty array where the length is 0. Elsewhere it gives KEYRACK_INVALID_ARGUMENT, or 0 from a
// call with no status. The library keeps no pointer after a call, except in
// keyrack_index_from_bytes. Bytes from an index last until it is freed, and end with no NUL.
//
// cbindgen generates this file from bindings/c/src.

#ifndef KEYRACK_H
#define KEYRACK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The room in a keyrack_message, with the NUL.
#define KEYRACK_MESSAGE_BYTES 4096

// The id of a miss.
#define KEYRACK_NO_ID UINT64_MAX

// How a call ended. Errors are negative, and later releases may add more.
enum keyrack_status
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  // Done, or found.
  KEYRACK_OK = 0,
  // There is no such key or id. This is not an error, and sets no message.
  KEYRACK_MISS = 1,
  // A pointer is NULL, or an option is out of range.
  KEYRACK_INVALID_ARGUMENT = -1,
  // The operating system refused: to read or write a file, or to give or lock memory.
  KEYRACK_IO = -2,
  // The bytes are not a keyrack index.
  KEYRACK_NOT_AN_INDEX = -3,
  // The index needs a later release.
  KEYRACK_UNSUPPORTED = -4,
  // The index is damaged or cut off.
  KEYRACK_DAMAGED = -5,
  // The index has keys or values of another type or form than the call reads, or has none.
  KEYRACK_WRONG_TYPE = -6,
  // No index can be built from these keys and values, such as a key with two values.
  KEYRACK_BAD_INPUT = -7,
  // A fault in keyrack itself.
  KEYRACK_INTERNAL = -8,
  // The buffer has no room for the bytes.
  KEYRACK_TOO_SMALL = -9,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum keyrack_status keyrack_status;
#else
typedef int32_t keyrack_status;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// The options of a build.
typedef struct keyrack_builder keyrack_builder;

// An opened index.
typedef struct keyrack_index keyrack_index;

// A build that takes a stream of any length, within the builder's memory.
typedef struct keyrack_writer keyrack_writer;

// A trade between the size of an index and the time to build it.
typedef uint32_t keyrack_preset;

// What a build does with a repeated key.
typedef uint32_t keyrack_duplicates;

// A key or a value. In an answer, `data` is NULL for a miss and for nothing else.
typedef struct {
  // The first byte.
  const void *data;
  // The number of bytes.
  size_t len;
} keyrack_bytes;

// A value for each key of a build. Set one of the two arrays, and leave the other NULL. For other
// types or several columns, use a keyrack_writer.
typedef struct {
  // Byte strings.
  const keyrack_bytes *bytes;
  // Integers.
  const uint64_t *numbers;
} keyrack_values;

// Where a call leaves its message. It is the caller's, needs no setting up, and may be NULL.
typedef struct {
  // UTF-8 that ends with a NUL, cut short if need be. After an error it is the cause. Otherwise
  // it is empty, or has a build's warnings, one a line.
  char text[KEYRACK_MESSAGE_BYTES];
} keyrack_message;

// The type of an index's keys or values.
typedef uint32_t keyrack_type;

// One value. Only the field that `value_type` names counts.
typedef struct {
  // Which field holds it.
  keyrack_type value_type;
  // For KEYRACK_TYPE_BYTES.
  keyrack_bytes as_bytes;
  // For KEYRACK_TYPE_U64.
  uint64_t as_u64;
  // For KEYRACK_TYPE_I64.
  int64_t as_i64;
  // For KEYRACK_TYPE_F32.
  float as_f32;
  // For KEYRACK_TYPE_F64.
  double as_f64;
} keyrack_value;

// The rows of values that one key has, in the order of the input. keyrack_index_read_row reads them.
typedef struct {
  // The first row.
  uint64_t first;
  // How many there are: 0 after a miss, and 1 unless the index keeps all rows.
  uint64_t count;
} keyrack_rows;

// A column of values.
typedef struct {
  // UTF-8 that ends with a NUL. A lone column has no name, so this may then be NULL.
  const char *name;
  // The type of its values.
  keyrack_type value_type;
} keyrack_column;

// What a build did.
typedef struct {
  // The distinct keys.
  uint64_t keys;
  // The rows that repeated an earlier key.
  uint64_t repeats;
  // The size of the index.
  uint64_t file_bytes;
  // The most bytes that temporary files held at once.
  uint64_t spilled_bytes;
} keyrack_report;

// Keeps it once, and fails if its values differ. This is the default.
#define KEYRACK_DUPLICATES_MERGE 1

// Keeps its first value.
#define KEYRACK_DUPLICATES_FIRST 2

// Keeps its last value.
#define KEYRACK_DUPLICATES_LAST 3

// Fails.
#define KEYRACK_DUPLICATES_ERROR 4

// Keeps the values of all its rows, for keyrack_index_all_values.
#define KEYRACK_DUPLICATES_ALL 5

// Adds up its numbers, in each column.
#define KEYRACK_DUPLICATES_SUM 6

// Makes the number of its rows its one value. Give no values.
#define KEYRACK_DUPLICATES_COUNT 7

// There are no values.
#define KEYRACK_TYPE_NONE 0

// Byte strings, text included.
#define KEYRACK_TYPE_BYTES 1

// 64-bit unsigned integers.
#define KEYRACK_TYPE_U64 2

// 64-bit signed integers. Keys cannot be of this type or the next two.
#define KEYRACK_TYPE_I64 3

// `float`.
#define KEYRACK_TYPE_F32 4

// `double`.
#define KEYRACK_TYPE_F64 5

// There are several columns of values. keyrack_index_column_type gives the type of each.
#define KEYRACK_TYPE_SEVERAL 255

// Small, and quick to build and to query.
#define KEYRACK_PRESET_DEFAULT 1

// Smaller, and slower to build.
#define KEYRACK_PRESET_COMPACT 2

// The quickest to build and to query, and a little larger.
#define KEYRACK_PRESET_FAST 3

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Makes a builder with the default options. Never NULL.
keyrack_builder *keyrack_builder_new(void);

// Frees a builder. NULL is allowed.
void keyrack_builder_free(keyrack_builder *builder);

// Sets the preset.
keyrack_status keyrack_builder_preset(keyrack_builder *builder, keyrack_preset preset);

// Searches far longer for seeds, for a smaller index with the preset's own lookups.
keyrack_status keyrack_builder_thorough(keyrack_builder *builder, bool thorough);

// Stores 1 to 32 bits a key, so that an unknown key is a miss but for a chance of about 2^-bits.
// The default, 0, stores none.
keyrack_status keyrack_builder_fingerprint_bits(keyrack_builder *builder, uint32_t bits);

// Sets what a build does with a repeated key.
keyrack_status keyrack_builder_duplicates(keyrack_builder *builder, keyrack_duplicates duplicates);

// Sets the hash seed. The default is 0.
keyrack_status keyrack_builder_seed(keyrack_builder *builder, uint64_t seed);

// Makes a key's id its position among the distinct keys.
keyrack_status keyrack_builder_ordered(keyrack_builder *builder, bool ordered);

// Stores the keys, so that an unknown key is always a miss and an id leads back to its key.
keyrack_status keyrack_builder_store_keys(keyrack_builder *builder, bool store);

// Stores keys and values in the smallest code that still reads any one of them alone. Read their
// bytes with keyrack_index_read_key and keyrack_index_read_value.
keyrack_status keyrack_builder_compress(keyrack_builder *builder, bool compress);

// Sets the most threads to use. The default, 0, is one for each core.
keyrack_status keyrack_builder_threads(keyrack_builder *builder, size_t threads);

// Sets the bytes of memory, at least 32 MiB, beyond which a build spills to the disk.
keyrack_status keyrack_builder_memory(keyrack_builder *builder, uint64_t bytes);

// Sets the folder to which a build spills.
keyrack_status keyrack_builder_temp_dir(keyrack_builder *builder, const char *path);

// Builds an index of `count` keys. `values` is NULL for none. The file appears whole or not at
// all, and a failed build leaves an older file as it was.
keyrack_status keyrack_builder_build(const keyrack_builder *builder,
                                     const keyrack_bytes *keys,
                                     const keyrack_values *values,
                                     size_t count,
                                     const char *path);

// keyrack_builder_build, with its message or its warnings.
keyrack_status keyrack_builder_build_r(const keyrack_builder *builder,
                                       const keyrack_bytes *keys,
                                       const keyrack_values *values,
                                       size_t count,
                                       const char *path,
                                       keyrack_message *message);

// keyrack_builder_build for integer keys.
keyrack_status keyrack_builder_build_u64(const keyrack_builder *builder,
                                         const uint64_t *keys,
                                         const keyrack_values *values,
                                         size_t count,
                                         const char *path);

// keyrack_builder_build_u64, with its message or its warnings.
keyrack_status keyrack_builder_build_u64_r(const keyrack_builder *builder,
                                           const uint64_t *keys,
                                           const keyrack_values *values,
                                           size_t count,
                                           const char *path,
                                           keyrack_message *message);

// The number of columns of values. They are numbered from 0.
size_t keyrack_index_column_count(const keyrack_index *index);

// The type of a column, or KEYRACK_TYPE_NONE if there is no such column.
keyrack_type keyrack_index_column_type(const keyrack_index *index, size_t column);

// The name of a column, in UTF-8 with no NUL after it. A lone column has none, and gives NULL.
keyrack_bytes keyrack_index_column_name(const keyrack_index *index, size_t column);

// Finds the number of the column with a name. An unknown name is KEYRACK_INVALID_ARGUMENT.
keyrack_status keyrack_index_find_column(const keyrack_index *index,
                                         const char *name,
                                         size_t *column);

// Reads the value of an id in one column of any index. An id out of range is KEYRACK_MISS.
//
// In a compressed index, bytes are copied to `buffer`. If they do not fit, the status is
// KEYRACK_TOO_SMALL and `value->as_bytes.len` is the room they need, at most 16 MiB. Numbers, and
// the bytes of any other index, need no buffer.
keyrack_status keyrack_index_read_value(const keyrack_index *index,
                                        uint64_t id,
                                        size_t column,
                                        void *buffer,
                                        size_t capacity,
                                        keyrack_value *value);

// Reads the stored key of an id, as keyrack_index_read_value reads a value.
keyrack_status keyrack_index_read_key(const keyrack_index *index,
                                      uint64_t id,
                                      void *buffer,
                                      size_t capacity,
                                      keyrack_value *key);

// Reads the numbers of `count` ids in one column, with the cache misses overlapped. `numbers` is an
// array of uint64_t, int64_t, float or double, as `value_type` says, which must be the column's. An
// id out of range gets 0, and leaves the status KEYRACK_OK.
keyrack_status keyrack_index_read_numbers(const keyrack_index *index,
                                          const uint64_t *ids,
                                          size_t count,
                                          size_t column,
                                          keyrack_type value_type,
                                          void *numbers);

// Reads a file into a private copy, on huge pages where the system has any. After an error here
// or in the other calls that open one, `*index` is NULL.
keyrack_status keyrack_index_load(const char *path, keyrack_index **index);

// keyrack_index_load, with its message.
keyrack_status keyrack_index_load_r(const char *path,
                                    keyrack_index **index,
                                    keyrack_message *message);

// Maps a file, without reading it. Nobody may write to the file or truncate it until the index is
// freed. Renaming another file over it is fine.
keyrack_status keyrack_index_map(const char *path, keyrack_index **index);

// keyrack_index_map, with its message.
keyrack_status keyrack_index_map_r(const char *path,
                                   keyrack_index **index,
                                   keyrack_message *message);

// Opens an index in bytes of any alignment, without a copy. They must stay as they are until the
// index is freed.
keyrack_status keyrack_index_from_bytes(const void *bytes, size_t len, keyrack_index **index);

// keyrack_index_from_bytes, with its message.
keyrack_status keyrack_index_from_bytes_r(const void *bytes,
                                          size_t len,
                                          keyrack_index **index,
                                          keyrack_message *message);

// Frees an index. NULL is allowed.
void keyrack_index_free(keyrack_index *index);

// Checks every byte. Opening checks only enough to make lookups safe, so without this a damaged
// file can give a wrong id in range.
keyrack_status keyrack_index_verify(const keyrack_index *index);

// keyrack_index_verify, with its message.
keyrack_status keyrack_index_verify_r(const keyrack_index *index, keyrack_message *message);

// Brings every page into memory and keeps it there until it is unmapped.
keyrack_status keyrack_index_lock(const keyrack_index *index);

// keyrack_index_lock, with its message.
keyrack_status keyrack_index_lock_r(const keyrack_index *index, keyrack_message *message);

// Brings every page of a mapped file into memory now.
void keyrack_index_prefault(const keyrack_index *index);

// Tells the system to read only the page that a lookup needs, and none of its neighbours.
void keyrack_index_advise_random(const keyrack_index *index);

// The number of keys. Every id is below it.
uint64_t keyrack_index_len(const keyrack_index *index);

// The type of the keys.
keyrack_type keyrack_index_key_type(const keyrack_index *index);

// The type of the values, KEYRACK_TYPE_NONE or KEYRACK_TYPE_SEVERAL.
keyrack_type keyrack_index_value_type(const keyrack_index *index);

// The preset that the index was built with.
keyrack_preset keyrack_index_preset(const keyrack_index *index);

// The hash seed that the index was built with.
uint64_t keyrack_index_seed(const keyrack_index *index);

// The width of the fingerprints, or 0 if there are none.
uint32_t keyrack_index_fingerprint_bits(const keyrack_index *index);

// Whether ids follow the order of the input.
bool keyrack_index_is_ordered(const keyrack_index *index);

// Whether the keys are stored, so that an unknown key is always a miss.
bool keyrack_index_stores_keys(const keyrack_index *index);

// Whether the index was built with keyrack_builder_compress.
bool keyrack_index_is_compressed(const keyrack_index *index);

// Finds the id of a key. A miss is KEYRACK_MISS, with KEYRACK_NO_ID in `*id`.
//
// A key outside the set is always a miss if keys are stored, and nearly always if there are
// fingerprints. Otherwise it gets an arbitrary id, or a miss.
keyrack_status keyrack_index_get(const keyrack_index *index,
                                 const void *key,
                                 size_t len,
                                 uint64_t *id);

// keyrack_index_get for an index of integer keys.
keyrack_status keyrack_index_get_u64(const keyrack_index *index, uint64_t key, uint64_t *id);

// Finds the ids of `count` keys, with the cache misses overlapped. A miss is KEYRACK_NO_ID in
// `ids`, and leaves the status KEYRACK_OK.
keyrack_status keyrack_index_get_many(const keyrack_index *index,
                                      const keyrack_bytes *keys,
                                      size_t count,
                                      uint64_t *ids);

// keyrack_index_get_many for an index of integer keys.
keyrack_status keyrack_index_get_many_u64(const keyrack_index *index,
                                          const uint64_t *keys,
                                          size_t count,
                                          uint64_t *ids);

// Has the disk read, many at a time, the pages that hold the ids and the values of `count` keys.
// Lookups of the keys then need not wait for one page after another. This suits a mapped file that
// is larger than memory, after keyrack_index_advise_random. It first tries a few of the keys, and
// returns if their pages were in memory.
keyrack_status keyrack_index_announce(const keyrack_index *index,
                                      const keyrack_bytes *keys,
                                      size_t count);

// keyrack_index_announce for an index of integer keys.
keyrack_status keyrack_index_announce_u64(const keyrack_index *index,
                                          const uint64_t *keys,
                                          size_t count);

// keyrack_index_announce for the stored keys and the values of `count` ids.
keyrack_status keyrack_index_announce_ids(const keyrack_index *index,
                                          const uint64_t *ids,
                                          size_t count);

// Finds the value of an id, borrowed from the index. An id out of range, such as KEYRACK_NO_ID, is
// KEYRACK_MISS. For compressed bytes or several columns, use keyrack_index_read_value.
keyrack_status keyrack_index_value_at(const keyrack_index *index,
                                      uint64_t id,
                                      keyrack_bytes *value);

// keyrack_index_value_at for integer values.
keyrack_status keyrack_index_value_at_u64(const keyrack_index *index, uint64_t id, uint64_t *value);

// Finds the values of `count` ids, with the cache misses overlapped. An id out of range gets NULL,
// and leaves the status KEYRACK_OK.
keyrack_status keyrack_index_value_at_many(const keyrack_index *index,
                                           const uint64_t *ids,
                                           size_t count,
                                           keyrack_bytes *values);

// keyrack_index_value_at_many for integer values. An id out of range gets 0.
keyrack_status keyrack_index_value_at_many_u64(const keyrack_index *index,
                                               const uint64_t *ids,
                                               size_t count,
                                               uint64_t *values);

// Finds the stored key of an id, as keyrack_index_value_at finds its value.
keyrack_status keyrack_index_key_at(const keyrack_index *index, uint64_t id, keyrack_bytes *key);

// keyrack_index_key_at for integer keys.
keyrack_status keyrack_index_key_at_u64(const keyrack_index *index, uint64_t id, uint64_t *key);

// Finds the stored keys of `count` ids, as keyrack_index_value_at_many finds their values.
keyrack_status keyrack_index_key_at_many(const keyrack_index *index,
                                         const uint64_t *ids,
                                         size_t count,
                                         keyrack_bytes *keys);

// keyrack_index_key_at_many for integer keys. An id out of range gets 0.
keyrack_status keyrack_index_key_at_many_u64(const keyrack_index *index,
                                             const uint64_t *ids,
                                             size_t count,
                                             uint64_t *keys);

// Whether the index was built with KEYRACK_DUPLICATES_ALL. The calls for one value then give a
// key's first.
bool keyrack_index_keeps_all_rows(const keyrack_index *index);

// The number of rows of values. It is the number of keys, unless the index keeps all rows.
uint64_t keyrack_index_rows(const keyrack_index *index);

// Finds the rows that hold all the values of a key. A miss is KEYRACK_MISS.
keyrack_status keyrack_index_all_values(const keyrack_index *index,
                                        const void *key,
                                        size_t len,
                                        keyrack_rows *rows);

// keyrack_index_all_values for an index of integer keys.
keyrack_status keyrack_index_all_values_u64(const keyrack_index *index,
                                            uint64_t key,
                                            keyrack_rows *rows);

// keyrack_index_all_values for an id.
keyrack_status keyrack_index_all_values_at(const keyrack_index *index,
                                           uint64_t id,
                                           keyrack_rows *rows);

// Reads one column of a row, as keyrack_index_read_value does for an id.
keyrack_status keyrack_index_read_row(const keyrack_index *index,
                                      uint64_t row,
                                      size_t column,
                                      void *buffer,
                                      size_t capacity,
                                      keyrack_value *value);

// The message of this thread's latest error, in UTF-8. It lasts until the thread's next error or
// its end. Never NULL. Where a task may move between threads, as in Go or Java, use the calls that
// take a keyrack_message instead.
const char *keyrack_error_message(void);

// What a status means, in a few words that last for ever. Never NULL.
const char *keyrack_status_text(int32_t status);

// Starts a build with a copy of the builder's options. Each key will have a value for each of
// `count` columns, from 0 to 64. After an error, `*writer` is NULL.
keyrack_status keyrack_writer_new(const keyrack_builder *builder,
                                  keyrack_type key_type,
                                  const keyrack_column *columns,
                                  size_t count,
                                  const char *path,
                                  keyrack_writer **writer,
                                  keyrack_message *message);

// Adds a key, with a value for each column in order. They are copied.
//
// After KEYRACK_INVALID_ARGUMENT, KEYRACK_WRONG_TYPE, or KEYRACK_BAD_INPUT for a string over
// 16 MiB, the key is left out and the writer can go on. Any other error ends the build.
keyrack_status keyrack_writer_push(keyrack_writer *writer,
                                   const void *key,
                                   size_t len,
                                   const keyrack_value *values,
                                   size_t count,
                                   keyrack_message *message);

// keyrack_writer_push for integer keys.
keyrack_status keyrack_writer_push_u64(keyrack_writer *writer,
                                       uint64_t key,
                                       const keyrack_value *values,
                                       size_t count,
                                       keyrack_message *message);

// Builds the index and writes it, whole or not at all. `report` may be NULL. The writer must
// still be freed.
keyrack_status keyrack_writer_finish(keyrack_writer *writer,
                                     keyrack_report *report,
                                     keyrack_message *message);

// Frees a writer. One that has not finished leaves no file behind. NULL is allowed.
void keyrack_writer_free(keyrack_writer *writer);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* KEYRACK_H */
