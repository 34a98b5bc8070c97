//! The modules of one crate: what each defines, what it brings into scope, and the paths it names.
//!
//! Modules under `#[cfg(test)]` are left out. A name in a function counts as one of its module.

use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, Item, ItemMod, UseTree, Visibility};

pub type Segments = Vec<String>;

/// The index of the crate's root among its modules.
pub const ROOT: usize = 0;

pub enum Binding {
    /// An item of the module itself.
    Item,
    Module(usize),
    Use(Segments),
}

#[derive(Default)]
pub struct Module {
    pub file: PathBuf,
    pub parent: usize,
    /// A name can occur once for each namespace.
    pub names: Vec<(String, Binding)>,
    pub globs: Vec<Segments>,
    /// The paths of its code and of its private `use` declarations. A re-export is not among them.
    pub paths: Vec<Segments>,
}

/// `read` gives the text of a file, if there is one.
pub fn read_crate(root: &Path, read: &dyn Fn(&Path) -> Option<String>) -> Vec<Module> {
    let modules = vec![Module { file: root.into(), ..Module::default() }];
    let folder = root.parent().unwrap().into();
    let mut reader = Reader { read, modules, current: ROOT, folder };
    reader.file();
    reader.modules
}

struct Reader<'a> {
    read: &'a dyn Fn(&Path) -> Option<String>,
    modules: Vec<Module>,
    current: usize,
    /// Where the files of the current module's children are.
    folder: PathBuf,
}

fn is_for_tests(attribute: &Attribute) -> bool {
    attribute.path().is_ident("cfg")
        && attribute.parse_args::<syn::Ident>().is_ok_and(|condition| condition == "test")
}

impl Reader<'_> {
    fn module(&mut self) -> &mut Module {
        &mut self.modules[self.current]
    }

    fn file(&mut self) {
        let path = self.module().file.clone();
        let text = (self.read)(&path).unwrap_or_else(|| panic!("cannot read {}", path.display()));
        let file = syn::parse_file(&text).unwrap_or_else(|why| panic!("{}: {why}", path.display()));
        self.visit_file(&file);
    }

    fn use_tree(&mut self, mut path: Segments, tree: &UseTree, is_import: bool) {
        let (last, name) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.use_tree(path, &step.tree, is_import);
            }
            UseTree::Group(group) => {
                return group
                    .items
                    .iter()
                    .for_each(|it| self.use_tree(path.clone(), it, is_import));
            }
            UseTree::Glob(_) => {
                // It can bring a trait into scope that the code never names.
                self.module().paths.extend(is_import.then(|| [&path[..], &["*".into()]].concat()));
                return self.module().globs.push(path);
            }
            UseTree::Name(it) => (&it.ident, None),
            UseTree::Rename(it) => (&it.ident, Some(it.rename.to_string())),
        };
        path.extend((last != "self").then(|| last.to_string()));
        let name = name.or(path.last().cloned()).unwrap();
        self.module().paths.extend(is_import.then(|| path.clone()));
        self.module().names.push((name, Binding::Use(path)));
    }
}

impl Visit<'_> for Reader<'_> {
    fn visit_item(&mut self, item: &Item) {
        let name = match item {
            Item::Const(it) => Some(&it.ident),
            Item::Enum(it) => Some(&it.ident),
            Item::Fn(it) => Some(&it.sig.ident),
            Item::Macro(it) => it.ident.as_ref(),
            Item::Static(it) => Some(&it.ident),
            Item::Struct(it) => Some(&it.ident),
            Item::Trait(it) => Some(&it.ident),
            Item::Type(it) => Some(&it.ident),
            Item::Union(it) => Some(&it.ident),
            _ => None,
        };
        self.module().names.extend(name.map(|name| (name.to_string(), Binding::Item)));
        visit::visit_item(self, item);
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        if item.leading_colon.is_none() {
            self.use_tree(Vec::new(), &item.tree, matches!(item.vis, Visibility::Inherited));
        }
    }

    fn visit_item_mod(&mut self, item: &ItemMod) {
        if item.attrs.iter().any(is_for_tests) {
            return;
        }
        let (name, parent, child) = (item.ident.to_string(), self.current, self.modules.len());
        let folder = self.folder.join(&name);
        let file = match (&item.content, folder.with_extension("rs")) {
            (Some(_), _) => self.module().file.clone(),
            (None, beside) if (self.read)(&beside).is_some() => beside,
            (None, _) => folder.join("mod.rs"),
        };
        self.module().names.push((name, Binding::Module(child)));
        self.modules.push(Module { file, parent, ..Module::default() });

        let outer = std::mem::replace(&mut self.folder, folder);
        self.current = child;
        match &item.content {
            Some((_, items)) => items.iter().for_each(|item| self.visit_item(item)),
            None => self.file(),
        }
        (self.current, self.folder) = (parent, outer);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let segments = path.segments.iter().map(|segment| segment.ident.to_string());
        self.module().paths.extend(path.leading_colon.is_none().then(|| segments.collect()));
        visit::visit_path(self, path);
    }

    /// Its path says who may import the item.
    fn visit_visibility(&mut self, _: &Visibility) {}

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        paths_among(call.tokens.clone(), &mut self.module().paths);
    }
}

/// A macro's tokens have no syntax tree, so each `a::b::c` among them is taken for a path.
fn paths_among(tokens: TokenStream, paths: &mut Vec<Segments>) {
    let mut punctuation = String::new();
    let mut path = Segments::new();
    for token in tokens {
        match token {
            TokenTree::Punct(mark) => {
                punctuation.push(mark.as_char());
                continue;
            }
            TokenTree::Ident(word) if punctuation == "::" && !path.is_empty() => {
                path.push(word.to_string());
            }
            other => {
                paths.extend(Some(std::mem::take(&mut path)).filter(|it| !it.is_empty()));
                match other {
                    TokenTree::Ident(word) if punctuation != "." => path.push(word.to_string()),
                    TokenTree::Group(group) => paths_among(group.stream(), paths),
                    _ => {}
                }
            }
        }
        punctuation.clear();
    }
    paths.extend(Some(path).filter(|it| !it.is_empty()));
}
