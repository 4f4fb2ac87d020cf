//! How a build shares out its memory, and how much it takes when it is not told.

/// The least budget that a build accepts.
pub(crate) const MIN_BUDGET: u64 = 32 << 20;
/// What a worker needs to place a chunk, and what it needs besides for each slot's rows.
const WORKER_BYTES: u64 = 12 << 20;
const ROW_BYTES: u64 = 6 << 20;
/// Set aside for the program, its stacks and small buffers.
const RESERVE_BYTES: u64 = 6 << 20;

/// The shares of a budget. Whatever outgrows its share moves to disk.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    /// Threads that work at once.
    pub workers: usize,
    /// For each worker, to sort a bin or to place a chunk in.
    pub worker: usize,
    /// For a partition of all the keys. A build with rows has two at a time.
    pub partition: usize,
    /// For a partition of bumped keys.
    pub bumped: usize,
    /// For all spools together.
    pub spools: usize,
    /// For the text that a dump's reader has decoded ahead of the workers, and for its decoders.
    #[cfg_attr(not(feature = "dumps"), expect(dead_code))]
    pub input: usize,
}

impl Budget {
    /// Shares out `bytes`. The workers take about a quarter, and the rest is cut into sixteenths.
    ///
    /// Without rows, nearly all of a build's bytes are its tuples, so their partition gets twelve.
    /// With rows, the logs of keys and values are as large as the tuples, and putting them in
    /// order takes two partitions at once, so the spools and each partition get five. Bumped keys
    /// are about one in a hundred, so one sixteenth is plenty.
    pub fn share(bytes: u64, threads: usize, with_rows: bool) -> Self {
        let bytes = bytes.min(usize::MAX as u64 / 4);
        let workers = (bytes / MIN_BUDGET).clamp(1, threads as u64);
        let each =
            (bytes / 4 / workers).clamp(WORKER_BYTES + u64::from(with_rows) * ROW_BYTES, 256 << 20);
        let sixteenth = ((bytes - RESERVE_BYTES - workers * each) / 16) as usize;
        Self {
            workers: workers as usize,
            worker: each as usize,
            partition: sixteenth * if with_rows { 5 } else { 12 },
            bumped: sixteenth,
            spools: sixteenth * if with_rows { 5 } else { 3 },
            // Memory that only later stages use: the bumped keys' share, the second partition's
            // if there is one, and half of what each worker has to place a chunk.
            input: sixteenth * if with_rows { 6 } else { 1 } + (workers * each / 2) as usize,
        }
    }
}

/// Half of the memory that this process could take now, or 2 GiB where that is not known.
pub(crate) fn default_budget() -> u64 {
    #[cfg(target_os = "linux")]
    if let Some(room) = linux::room(&|path| std::fs::read_to_string(path).ok()) {
        return (room.min(linux::address_space()) / 2).max(MIN_BUDGET);
    }
    2 << 30
}

#[cfg(target_os = "linux")]
mod linux {
    use std::path::Path;

    use rustix::process::{Resource, getrlimit};

    type Read<'a> = &'a dyn Fn(&Path) -> Option<String>;

    /// Where one version of control groups keeps its figures.
    struct Layout {
        root: &'static str,
        /// The files that may hold a limit.
        limits: &'static [&'static str],
        /// The fields of `memory.stat` that the kernel cannot free without swap: the processes' own
        /// memory, shared memory with the files on tmpfs, and locked pages. A locked page may count
        /// twice, which errs on the safe side.
        held: [&'static str; 3],
    }

    const VERSION_1: Layout = Layout {
        root: "/sys/fs/cgroup/memory",
        limits: &["memory.limit_in_bytes"],
        held: ["total_rss", "total_shmem", "total_unevictable"],
    };
    const VERSION_2: Layout = Layout {
        root: "/sys/fs/cgroup",
        limits: &["memory.max", "memory.high"],
        held: ["anon", "shmem", "unevictable"],
    };

    /// What `ulimit -v` and `ulimit -d` leave, given that a build maps more than it touches.
    pub fn address_space() -> u64 {
        let limits = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
        limits.into_iter().flatten().min().map_or(u64::MAX, |limit| limit / 2)
    }

    /// The least room in the machine and in each control group above this process.
    pub fn room(read: Read<'_>) -> Option<u64> {
        let machine = read("/proc/meminfo".as_ref()).and_then(|text| field(&text, "MemAvailable:"));
        let mut rooms = Vec::from_iter(machine.map(|kib| kib << 10));
        for line in read("/proc/self/cgroup".as_ref()).unwrap_or_default().lines() {
            let [_, controllers, group] = line.splitn(3, ':').collect::<Vec<_>>()[..] else {
                continue;
            };
            let layout = match controllers {
                "" => VERSION_2,
                _ if controllers.split(',').any(|name| name == "memory") => VERSION_1,
                _ => continue,
            };
            let Layout { root, limits, held } = layout;
            for group in Path::new(group.trim_start_matches('/')).ancestors() {
                let file = |name: &str| read(&Path::new(root).join(group).join(name));
                let limit = limits.iter().filter_map(|name| file(name)?.trim().parse().ok()).min();
                let used = || {
                    let stat = file("memory.stat").unwrap_or_default();
                    held.iter().filter_map(|name| field(&stat, name)).sum()
                };
                rooms.extend(limit.map(|limit: u64| limit.saturating_sub(used())));
            }
        }
        rooms.into_iter().min()
    }

    /// The number after `name`, on the line that starts with that word.
    fn field(text: &str, name: &str) -> Option<u64> {
        let mut lines = text.lines().map(str::split_whitespace);
        lines.find_map(|mut words| (words.next()? == name).then(|| words.next()?.parse().ok())?)
    }

    #[test]
    fn the_tightest_limit_counts() {
        let room_with = |files: &[(&str, &str)]| {
            room(&|path| files.iter().find(|file| path == file.0).map(|file| file.1.into()))
        };
        let machine = ("/proc/meminfo", "MemTotal: 9000 kB\nMemAvailable:  8000 kB\n");
        assert_eq!(room_with(&[]), None);
        assert_eq!(room_with(&[machine]), Some(8_192_000));
        let version_2 = [
            machine,
            ("/proc/self/cgroup", "0::/pod/box\n"),
            ("/sys/fs/cgroup/pod/box/memory.max", "max\n"),
            ("/sys/fs/cgroup/pod/memory.max", "5000\n"),
            ("/sys/fs/cgroup/pod/memory.stat", "anon_thp 7\nanon 1000\nfile 3000\n"),
        ];
        assert_eq!(room_with(&version_2), Some(4000));
        let version_1 = [
            machine,
            ("/proc/self/cgroup", "5:cpu:/\n4:memory:/docker/outside\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "6000\n"),
        ];
        assert_eq!(room_with(&version_1), Some(6000));

        // Files on tmpfs and locked indexes count among the cache, but cannot be dropped as it can.
        let stat = "anon 1000\nfile 3000\nshmem 2000\nshmem_thp 9\nunevictable 500\n";
        let stat = [("/sys/fs/cgroup/pod/memory.stat", stat)];
        assert_eq!(room_with(&[&stat[..], &version_2].concat()), Some(1500));
        let stat = "shmem 1\ntotal_cache 4000\ntotal_rss 1000\ntotal_shmem 3000\n";
        let stat = [("/sys/fs/cgroup/memory/memory.stat", stat)];
        assert_eq!(room_with(&[&stat[..], &version_1].concat()), Some(2000));
    }
}
