/**
 * Reads keyrack indexes: files that give each of n keys its own id from 0 to n - 1, and may hold
 * the keys and columns of values too. The command {@code keyrack build} writes them. Start with
 * {@link keyrack.Index}.
 */
package keyrack;
