//! No crate has a circle of imports among its files, and no layer depends on one above it.

mod graph;
mod modules;

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use self::graph::{circles, imports};
use self::modules::read_crate;

/// The modules of `automata-core`, from the bottom up.
const CORE_LAYERS: &[&[&str]] = &[
    &["encoding", "real", "reuse", "semantics", "time"],
    &["outcome", "port", "program", "remark"],
    &["ir", "settings"],
    &["vm"],
    &["compile"],
    &["analysis"],
    &["lower"],
    &["discrete"],
    &["continuous"],
    &["scheduler"],
    &["simulation"],
    &["model"],
    &["moves", "watch"],
];

/// The modules of `fmu-cosim`, from the bottom up.
const COSIM_LAYERS: &[&[&str]] = &[
    &["csv", "error", "graph", "options", "seed", "shards", "trajectory"],
    &["component"],
    &["system"],
    &["plan"],
    &["master"],
    &["monitor", "simulate", "threads"],
    &["explore", "protocol", "smc", "ssp"],
    &["plot"],
];

fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn read(file: &Path) -> Option<String> {
    std::fs::read_to_string(workspace().join(file)).ok()
}

/// What a cargo command prints for the workspace.
fn cargo(arguments: &str) -> String {
    let output = Command::new(env!("CARGO"))
        .args(arguments.split(' ').chain(["--offline", "--locked"]))
        .current_dir(workspace())
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn no_crate_has_an_import_circle() {
    let metadata: Value =
        serde_json::from_str(&cargo("metadata --no-deps --format-version 1")).unwrap();
    let (mut found, mut files) = (Vec::new(), Vec::new());
    for package in metadata["packages"].as_array().unwrap() {
        for target in package["targets"].as_array().unwrap() {
            let root = Path::new(target["src_path"].as_str().unwrap());
            let modules = read_crate(root.strip_prefix(workspace()).unwrap(), &read);
            let graph = imports(&modules);
            found.extend(circles(&graph));
            files.extend(graph.keys().map(|file| file.to_path_buf()));
        }
    }
    assert!(files.iter().any(|file| file == Path::new(file!())), "the search misses files");
    assert!(found.is_empty(), "these imports go in circles:\n\n{}\n", found.join("\n\n"));
}

#[test]
fn the_modules_of_the_engine_import_only_from_below() {
    assert_layered(Path::new("automata-core/src"), CORE_LAYERS);
}

#[test]
fn the_modules_of_cosimulation_import_only_from_below() {
    assert_layered(Path::new("fmu-cosim/src"), COSIM_LAYERS);
}

fn assert_layered(folder: &Path, layers: &[&[&str]]) {
    let layer = |file: &Path| {
        let module = Path::new(file.strip_prefix(folder).unwrap().iter().next()?).file_stem()?;
        layers.iter().position(|layer| layer.iter().any(|&name| module == name))
    };
    let modules = read_crate(&folder.join("lib.rs"), &read);
    for (file, imported) in imports(&modules) {
        for (source, path) in imported {
            let is_upward = layer(file).zip(layer(source)).is_some_and(|(own, its)| own < its);
            assert!(!is_upward, "{} takes `{path}` from a higher layer", file.display());
        }
    }
}

#[test]
fn a_crate_does_not_depend_on_what_it_must_not_know() {
    for (lower, higher) in [("fmi-import", "automata-core"), ("automata-verify", "uppaal-fmu")] {
        let tree = cargo(&format!("tree --package {lower} --edges normal --format {{lib}}"));
        assert!(!tree.contains(&higher.replace('-', "_")), "{lower} needs {higher}:\n{tree}");
    }
}

/// The first file is the crate's root.
fn circles_of(files: &[(&str, &str)]) -> Vec<String> {
    let read = |path: &Path| {
        files.iter().find(|(name, _)| path == Path::new(name)).map(|(_, text)| text.to_string())
    };
    circles(&imports(&read_crate(Path::new(files[0].0), &read)))
}

#[test]
fn a_circle_is_spelled_out_through_re_exports() {
    let circles = circles_of(&[
        ("lib.rs", "mod a; mod b; mod c; pub use a::A; pub use c::*;"),
        ("a.rs", "use crate::b::B; pub struct A(B);"),
        ("b.rs", "pub struct B(super::C);"),
        ("c.rs", "use crate::A as First; pub struct C(Box<First>);"),
    ]);
    let lines = [
        "a.rs takes `crate::b::B` from b.rs",
        "b.rs takes `super::C` from c.rs",
        "c.rs takes `crate::A` from a.rs",
    ];
    assert_eq!(circles, [lines.join("\n")]);
}

#[test]
fn a_parent_closes_a_circle_only_by_using_its_child() {
    let count = |parent: &str| {
        let parent = format!("mod child; pub struct Parent; {parent}");
        let child = "use super::Parent; pub struct Child(Parent); pub fn make() {}";
        let root = "mod parent; pub use parent::child::Child;";
        circles_of(&[("lib.rs", root), ("parent/mod.rs", &parent), ("parent/child.rs", child)])
            .len()
    };
    for harmless in [
        "",
        "pub use child::Child;",
        "pub(crate) use self::child::{Child, make};",
        "pub use child::*;",
        "#[cfg(test)] mod tests { use super::child::Child; }",
        "#[cfg(test)] mod tests;",
        "fn f(child: u8) -> u8 { child }",
        "/// See [`child::Child`].\n fn f() -> &'static str { \"child::Child\" }",
        "use other::make; fn f() { make() }",
        "pub use child::make; fn f() { assert!(x.make()) }",
    ] {
        assert_eq!(count(harmless), 0, "{harmless}");
    }
    for circular in [
        "use child::Child;",
        "use self::child::*;",
        "use crate::Child;",
        "pub use child::Child; fn f(_: Child) {}",
        "pub use child::*; fn f() { make() }",
        "fn f() { child::make() }",
        "fn f() { use child::make; }",
        "fn f() -> Vec<crate::Child> { todo!() }",
        "fn f() { assert_eq!((), (self::child::make())) }",
        "use self::child::{self as young}; fn f() { young::make() }",
        "mod inline { fn f() { super::child::make() } }",
    ] {
        assert_eq!(count(circular), 1, "{circular}");
    }
}
