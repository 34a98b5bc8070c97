//! The logger of FMI 2 is variadic, which stable Rust cannot define.

fn main() {
    println!("cargo::rerun-if-changed=src/logger.c");
    cc::Build::new().file("src/logger.c").compile("fmi_import_logger");
}
