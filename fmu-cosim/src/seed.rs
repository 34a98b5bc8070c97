//! The seeds of runs and parts. They are the same on every platform and in every release.

/// SplitMix64's finalizer.
pub(crate) fn scramble(mut x: u64) -> u64 {
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// It follows from the name, so that the order of the parts does not matter.
pub(crate) fn of_part(run: u32, name: &str) -> u32 {
    let mix =
        |hash: u64, byte: u8| scramble(hash.wrapping_add(0x9e37_79b9_7f4a_7c15) ^ u64::from(byte));
    (name.bytes().fold(scramble(run.into()), mix) >> 32) as u32
}

/// No two runs of a check have the same. `simulate` with it repeats the run.
pub(crate) fn of_run(seed: u32, run: u64) -> u32 {
    of_part(seed, "runs").wrapping_add(run as u32)
}
