//! What the system can tell: the processor, resident memory and processor time. Linux with glibc.

use std::fs;
use std::time::Instant;

use anyhow::{Context, Result};
use race_report::Machine;

/// keyrack's code paths that this processor runs, widest first.
pub fn code_paths() -> &'static [&'static str] {
    const ALL: &[&str] = &["avx512", "avx2", "portable"];
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx512vl") && is_x86_feature_detected!("avx512vbmi2") {
        return ALL;
    } else if is_x86_feature_detected!("avx2") {
        return &ALL[1..];
    }
    &ALL[2..]
}

pub fn describe() -> Machine {
    let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let [name, family, model] =
        ["model name", "cpu family", "model"].map(|name| field(&info, name).unwrap_or("unknown"));
    Machine {
        processor: format!("{name} (family {family}, model {model})"),
        simd: code_paths()[0].into(),
        threads: rayon::current_num_threads(),
    }
}

fn field<'t>(text: &'t str, name: &str) -> Option<&'t str> {
    let mut fields = text.lines().filter_map(|line| line.split_once(':'));
    fields.find(|field| field.0.trim() == name).map(|field| field.1.trim())
}

/// Gives all threads one heap, since `malloc_trim` does not empty the others: memory left in them
/// would serve the next build and be missing from its peak. Call it before any thread starts.
pub fn use_one_heap() {
    // SAFETY: it only sets a parameter of the allocator.
    unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
}

/// Watches the peak of resident memory, mapped memory included.
pub struct PeakMemory {
    before: u64,
}

impl PeakMemory {
    /// Returns free memory to the system, so that no build inherits another's, and resets the peak.
    pub fn reset() -> Result<Self> {
        // SAFETY: it only releases memory that is free.
        unsafe { libc::malloc_trim(0) };
        fs::write("/proc/self/clear_refs", "5").context("cannot reset the peak of memory")?;
        Ok(Self { before: high_water()? })
    }

    /// How far the peak has risen, in bytes.
    pub fn rise(&self) -> Result<u64> {
        Ok(high_water()?.saturating_sub(self.before))
    }
}

fn high_water() -> Result<u64> {
    let status = fs::read_to_string("/proc/self/status")?;
    let kib =
        field(&status, "VmHWM").and_then(|text| text.strip_suffix(" kB")?.parse::<u64>().ok());
    Ok(kib.context("/proc/self/status has no VmHWM")? << 10)
}

/// Watches how busy other processes keep the machine, since that spoils a race.
pub struct OtherLoad {
    since: Instant,
    seconds: f64,
}

impl OtherLoad {
    pub fn start() -> Result<Self> {
        Ok(Self { since: Instant::now(), seconds: others_seconds()? })
    }

    /// The mean number of busy cores since the start.
    pub fn cores(&self) -> Result<f64> {
        // The counters are too coarse for less than a second.
        let elapsed = self.since.elapsed().as_secs_f64().max(1.0);
        Ok(((others_seconds()? - self.seconds) / elapsed).max(0.0))
    }
}

/// The processor time of all but this process and its children. What the host stole counts too.
fn others_seconds() -> Result<f64> {
    let sum = |fields: &str, places: &[usize]| -> f64 {
        let fields: Vec<_> = fields.split_whitespace().collect();
        places.iter().filter_map(|&at| fields.get(at)?.parse::<f64>().ok()).sum()
    };
    let (all, own) = (fs::read_to_string("/proc/stat")?, fs::read_to_string("/proc/self/stat")?);
    // User, nice, system and stolen time; then user and system time of the process and its children.
    let all = sum(all.lines().next().unwrap_or_default(), &[1, 2, 3, 8]);
    let own = sum(own.rsplit(')').next().unwrap_or_default(), &[11, 12, 13, 14]);
    Ok((all - own) / 100.0)
}
