// marisa behind a C interface. Each thread keeps one agent, as a service would.

#include <cstdint>
#include <marisa.h>

static thread_local marisa::Agent agent;

extern "C" {

marisa::Trie *bridge_build(const char *const *keys, const size_t *lengths, size_t count,
                           const char *path) {
    marisa::Keyset set;
    for (size_t at = 0; at < count; at++) set.push_back(keys[at], lengths[at]);
    marisa::Trie built, *mapped = new marisa::Trie;
    built.build(set);
    built.save(path);
    mapped->mmap(path);
    return mapped;
}

uint64_t bridge_id(const marisa::Trie *trie, const char *key, size_t length) {
    agent.set_query(key, length);
    return trie->lookup(agent) ? agent.key().id() : UINT64_MAX;
}

size_t bridge_key_length(const marisa::Trie *trie, size_t id) {
    agent.set_query(id);
    trie->reverse_lookup(agent);
    return agent.key().length();
}

void bridge_free(marisa::Trie *trie) { delete trie; }
}
