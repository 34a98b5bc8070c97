#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| fmu_tests::fuzz::claim_text(bytes));
