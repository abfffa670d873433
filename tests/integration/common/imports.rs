//! Which files a source file uses, by its `use` items and by the paths in its code.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// Names from the crate's root down.
type ItemPath = Vec<String>;

/// Every Rust file below `root`: its path from there, and its text.
pub fn read_folder(root: &Path) -> Vec<(String, String)> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(root).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_str().unwrap();
        if path.is_dir() {
            let inner = read_folder(&path).into_iter();
            files.extend(inner.map(|(file, text)| (format!("{name}/{file}"), text)));
        } else if name.ends_with(".rs") {
            files.push((name.to_owned(), std::fs::read_to_string(&path).unwrap()));
        }
    }
    files
}

#[derive(Default)]
struct Module {
    file: String,
    /// Every path in the file.
    paths: Vec<ItemPath>,
    /// What each name that it imports stands for.
    imports: BTreeMap<String, ItemPath>,
}

pub struct Sources(BTreeMap<ItemPath, Module>);

impl Sources {
    pub fn new(files: impl IntoIterator<Item = (String, String)>) -> Self {
        let parse = |(file, text): (String, String)| {
            let parts = file.trim_end_matches(".rs").split('/');
            let own: ItemPath = parts
                .filter(|&part| part != "mod" && part != "lib")
                .map(From::from)
                .collect();
            let mut module = Module {
                file,
                ..Module::default()
            };
            module.scan(text.parse().unwrap(), &own, &[], false);
            (own, module)
        };
        Self(files.into_iter().map(parse).collect())
    }

    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.0.values().map(|module| module.file.as_str())
    }

    /// The other files that define what `file` names.
    pub fn used_by(&self, file: &str) -> BTreeSet<&str> {
        let defining = self.paths_in(file).map(|path| self.defining_file(path));
        defining.filter(|&used| used != file).collect()
    }

    /// The names that `file` takes from lib.rs.
    pub fn taken_through_root(&self, file: &str) -> BTreeSet<&str> {
        let firsts = self.paths_in(file).filter_map(|path| path.get(..1));
        let items = firsts.filter(|&first| !self.0.contains_key(first));
        items.map(|first| first[0].as_str()).collect()
    }

    fn paths_in(&self, file: &str) -> impl Iterator<Item = &ItemPath> {
        let module = self.0.values().find(|module| module.file == file);
        module.unwrap().paths.iter()
    }

    /// Follows re-exports.
    fn defining_file(&self, path: &[String]) -> &str {
        let depth = (0..=path.len()).rfind(|&depth| self.0.contains_key(&path[..depth]));
        let (own, rest) = path.split_at(depth.unwrap());
        let module = &self.0[own];
        match rest.first().and_then(|name| module.imports.get(name)) {
            // A path into another crate looks like one to an item of the module itself.
            Some(source) if source.get(..=own.len()) != path.get(..=own.len()) => {
                self.defining_file(&[source, &rest[1..]].concat())
            }
            _ => &module.file,
        }
    }
}

impl Module {
    /// `scope` is the module that the tokens are in, and `prefix` what stands before their braces
    /// in a `use` item.
    fn scan(&mut self, tokens: TokenStream, scope: &[String], prefix: &[String], in_use: bool) {
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        let text = |at: usize| match tokens.get(at) {
            Some(TokenTree::Group(_)) | None => String::new(),
            Some(token) => token.to_string(),
        };
        let mut at = 0;
        while at < tokens.len() {
            let is_use = in_use || (at > 0 && text(at - 1) == "use");
            let mut written = prefix.to_vec();
            while matches!(tokens.get(at), Some(TokenTree::Ident(_)))
                && text(at + 1) + &text(at + 2) == "::"
            {
                written.push(text(at));
                at += 3;
            }
            match tokens.get(at) {
                // The path in `pub(in …)` is no use of it.
                Some(TokenTree::Group(_)) if at > 0 && text(at - 1) == "pub" => {}
                Some(TokenTree::Group(group)) if is_use => {
                    self.scan(group.stream(), scope, &written, true)
                }
                Some(TokenTree::Group(group)) => {
                    let is_module =
                        group.delimiter() == Delimiter::Brace && at >= 2 && text(at - 2) == "mod";
                    let mut scope = scope.to_vec();
                    scope.extend(is_module.then(|| text(at - 1)));
                    self.scan(group.stream(), &scope, &[], false);
                }
                Some(_) if !written.is_empty() && text(at) != "," => {
                    written.push(text(at));
                    let path = absolute(scope, &written);
                    if is_use {
                        let alias = (text(at + 1) == "as").then(|| text(at + 2));
                        at += if alias.is_some() { 2 } else { 0 };
                        let name = alias.or_else(|| path.last().cloned());
                        self.imports.extend(name.map(|name| (name, path.clone())));
                    }
                    self.paths.push(path);
                }
                _ => {}
            }
            at += 1;
        }
    }
}

fn absolute(scope: &[String], written: &[String]) -> ItemPath {
    let mut path = scope.to_vec();
    for name in written {
        match name.as_str() {
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            "self" => {}
            _ => path.push(name.clone()),
        }
    }
    path
}
