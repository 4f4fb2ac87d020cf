/* A plugin for qemu 7.2 that prints to standard error how many instructions a program executed.
 * Debian ships no header for plugins, so the few functions that it calls are declared here.
 * The count is exact only for a program that works on one thread at a time. */
#include <inttypes.h>
#include <stddef.h>
#include <stdio.h>

struct block;
enum operation { ADD };

void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t plugin, void (*)(uint64_t, struct block *));
void qemu_plugin_register_vcpu_tb_exec_inline(struct block *, enum operation, void *, uint64_t);
void qemu_plugin_register_atexit_cb(uint64_t plugin, void (*)(uint64_t, void *), void *data);
size_t qemu_plugin_tb_n_insns(const struct block *);

int qemu_plugin_version = 1;
static uint64_t executed;

static void translated(uint64_t plugin, struct block *block) {
    qemu_plugin_register_vcpu_tb_exec_inline(block, ADD, &executed, qemu_plugin_tb_n_insns(block));
}

static void exited(uint64_t plugin, void *data) {
    fprintf(stderr, "%" PRIu64 "\n", executed);
}

int qemu_plugin_install(uint64_t plugin, const void *info, int argc, char **argv) {
    qemu_plugin_register_vcpu_tb_trans_cb(plugin, translated);
    qemu_plugin_register_atexit_cb(plugin, exited, NULL);
    return 0;
}
