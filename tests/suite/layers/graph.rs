//! The import graph of one crate's files, and its circles.
//!
//! A file imports the file that defines an item which it names, whatever re-exports lie between.
//! To name a module is no import. Nor is a call of a method: only types could say where that is.

use std::collections::{BTreeMap, VecDeque};
use std::path::Path;

use super::modules::{Binding, Module, ROOT};

/// For each file, the files that it imports, each with the first path that leads there.
pub type Graph<'a> = BTreeMap<&'a Path, BTreeMap<&'a Path, String>>;

#[derive(Clone, Copy)]
enum Meaning {
    Module(usize),
    ItemOf(usize),
    /// It is of another crate.
    Foreign,
}

struct Resolver<'a> {
    modules: &'a [Module],
    /// The names being looked up, since globs and re-exports can lead back to them.
    pending: Vec<(usize, &'a str)>,
}

impl<'a> Resolver<'a> {
    /// A meaning for each namespace that has the path.
    fn path(&mut self, module: usize, path: &'a [String]) -> Vec<Meaning> {
        let mut meanings = self.name(module, &path[0]);
        for segment in &path[1..] {
            let inner = meanings.iter().find_map(|meaning| match meaning {
                Meaning::Module(inner) => Some(*inner),
                _ => None,
            });
            // What follows a type is one of its variants or functions.
            let Some(inner) = inner else { break };
            meanings = self.name(inner, segment);
            if meanings.is_empty() {
                // A macro has made it.
                meanings.push(Meaning::ItemOf(inner));
            }
        }
        meanings
    }

    fn name(&mut self, module: usize, name: &'a str) -> Vec<Meaning> {
        let Module { parent, names, globs, .. } = &self.modules[module];
        match name {
            "crate" => return vec![Meaning::Module(ROOT)],
            "self" => return vec![Meaning::Module(module)],
            "super" => return vec![Meaning::Module(*parent)],
            "*" => return vec![Meaning::ItemOf(module)],
            _ => {}
        }
        let is_pending = self.pending.contains(&(module, name));
        self.pending.push((module, name));
        let mut meanings = Vec::new();
        for (_, binding) in names.iter().filter(|(other, _)| other == name) {
            match binding {
                Binding::Item => meanings.push(Meaning::ItemOf(module)),
                Binding::Module(child) => meanings.push(Meaning::Module(*child)),
                Binding::Use(_) if is_pending => {}
                Binding::Use(path) => match self.path(module, path) {
                    found if found.is_empty() => meanings.push(Meaning::Foreign),
                    found => meanings.extend(found),
                },
            }
        }
        if meanings.is_empty() && !is_pending {
            for glob in globs {
                for source in self.path(module, glob) {
                    if let Meaning::Module(source) = source {
                        meanings.extend(self.name(source, name));
                    }
                }
            }
        }
        self.pending.pop();
        meanings
    }
}

pub fn imports(modules: &[Module]) -> Graph<'_> {
    let (mut graph, mut resolver) = (Graph::new(), Resolver { modules, pending: Vec::new() });
    for (index, Module { file, paths, .. }) in modules.iter().enumerate() {
        let imports = graph.entry(file).or_default();
        for path in paths {
            for meaning in resolver.path(index, path) {
                if let Meaning::ItemOf(owner) = meaning
                    && modules[owner].file != *file
                {
                    imports.entry(&modules[owner].file).or_insert_with(|| path.join("::"));
                }
            }
        }
    }
    graph
}

/// The files of a shortest circle through `start`, by breadth-first search.
fn circle_through<'a>(graph: &Graph<'a>, start: &'a Path) -> Option<Vec<&'a Path>> {
    let (mut queue, mut seen) = (VecDeque::from([vec![start]]), vec![start]);
    while let Some(way) = queue.pop_front() {
        for &next in graph[way.last()?].keys() {
            if next == start {
                return Some(way);
            }
            if !seen.contains(&next) {
                seen.push(next);
                queue.push_back([&way[..], &[next]].concat());
            }
        }
    }
    None
}

/// Circles that together pass through every file that is on one, with a line for each import.
pub fn circles(graph: &Graph) -> Vec<String> {
    let (mut covered, mut circles) = (Vec::new(), Vec::new());
    for &file in graph.keys() {
        if !covered.contains(&file)
            && let Some(circle) = circle_through(graph, file)
        {
            let line = |(from, to): (&&Path, &&Path)| {
                format!("{} takes `{}` from {}", from.display(), graph[from][to], to.display())
            };
            let imports = circle.iter().zip(circle.iter().cycle().skip(1));
            circles.push(Vec::from_iter(imports.map(line)).join("\n"));
            covered.extend(circle);
        }
    }
    circles
}
