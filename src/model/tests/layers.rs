//! Imports run one way. Where a `mod.rs` declares its modules in groups with blank lines between them, a module
//! may import only from itself and from the groups above its own.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use regex_lite::Regex;

type ModulePath = Vec<String>;

fn source_files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { source_files(&path) } else { vec![path] }).collect()
}

/// Every path that a tree such as `a::{b, c::{d, e}}` names, and the text after it.
fn expand(tree: &str) -> (Vec<ModulePath>, &str) {
    let tree = tree.trim_start();
    if let Some(mut rest) = tree.strip_prefix('{') {
        let mut paths = Vec::new();
        while !rest.trim_start().starts_with('}') {
            let (inner, after) = expand(rest);
            paths.extend(inner);
            rest = &after[after.find([',', '}']).unwrap()..];
            rest = rest.strip_prefix(',').unwrap_or(rest);
        }
        return (paths, &rest.trim_start()[1..]);
    }
    let (name, rest) = tree.split_at(tree.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap());
    let (tails, rest) = rest.strip_prefix("::").map_or((vec![Vec::new()], rest), expand);
    (tails.into_iter().map(|tail| [vec![name.to_owned()], tail].concat()).collect(), rest)
}

/// The paths from the crate's root that the `source` of `module` names, outside its tests and comments.
fn imports(module: &[String], source: &str) -> Vec<ModulePath> {
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code = Regex::new(r"(?m)^\s*//.*$|pub\(in [\w:]+\)").unwrap().replace_all(code, "");
    let starts = Regex::new(r"[^:\w]((?:crate|super)::)").unwrap();
    let trees =
        starts.captures_iter(&code).flat_map(|found| expand(&code[found.get(1).unwrap().start()..]).0);
    let absolute = |path: ModulePath| match path.iter().take_while(|name| *name == "super").count() {
        0 => path[1..].to_vec(),
        ups => [&module[..module.len() - ups], &path[ups..]].concat(),
    };
    trees.map(absolute).collect()
}

/// The group of each module that `source` declares.
fn layers(source: &str) -> HashMap<String, usize> {
    let declared = Regex::new(r"(?m)^(?:pub(?:\(\w+\))? )?mod (\w+);").unwrap();
    let groups = source.split("\n\n").filter(|group| declared.is_match(group));
    let mut layers = HashMap::new();
    for (layer, group) in groups.enumerate() {
        layers.extend(declared.captures_iter(group).map(|found| (found[1].to_owned(), layer)));
    }
    layers.remove("tests");
    layers
}

/// The imports among `files`, each a module and its source, that go sideways or up.
fn violations(files: &HashMap<ModulePath, String>) -> Vec<String> {
    let mut found = Vec::new();
    for (module, source) in files {
        for import in imports(module, source) {
            let shared = module.iter().zip(&import).take_while(|(one, other)| one == other).count();
            let (Some(own), Some(named)) = (module.get(shared), import.get(shared)) else { continue };
            let layers = layers(&files[&module[..shared]]);
            let is_layered = layers.values().any(|&layer| layer > 0);
            let Some(own_layer) = layers.get(own).filter(|_| is_layered) else { continue };
            // A name that is no module is one of the facade's, which stands above them all.
            if layers.get(named).is_none_or(|layer| layer >= own_layer) {
                found.push(format!("{} imports {}", module.join("::"), import.join("::")));
            }
        }
    }
    found.sort();
    found
}

fn module_path(text: &str) -> ModulePath {
    text.split('/').filter(|name| !["lib", "mod"].contains(name)).map(str::to_owned).collect()
}

#[test]
fn imports_run_one_way() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let read = |file: PathBuf| {
        let name = file.strip_prefix(&root).unwrap().with_extension("");
        (module_path(name.to_str().unwrap()), fs::read_to_string(&file).unwrap())
    };
    // This file holds wrong imports as examples.
    let is_source =
        |file: &PathBuf| file.extension().is_some_and(|end| end == "rs") && !file.ends_with(file!());
    let sources = source_files(&root).into_iter().filter(is_source);
    let files: HashMap<ModulePath, String> = sources.map(read).collect();
    for layered in ["lib", "model", "model/series", "model/history"] {
        assert!(layers(&files[&module_path(layered)]).values().any(|&layer| layer > 3), "{layered}");
    }
    assert_eq!(violations(&files), Vec::<String>::new());
}

#[test]
fn every_form_of_import_is_seen() {
    let with = |inner: &str| {
        let files = [
            ("lib", "mod low;\n\nmod mid;\nmod twin;\n\nmod high;\n"),
            ("mid", "mod inner;"),
            ("mid/inner", inner),
        ];
        violations(&files.into_iter().map(|(name, source)| (module_path(name), source.to_owned())).collect())
    };
    assert!(with("use crate::{low::{A, B as C}, mid::D};\nuse super::E;\n// crate::high::F\n").is_empty());
    for upward in [
        "use crate::high::A;",
        "use crate::{low::B, high::A};",
        "use super::super::high::A;",
        "use super::super::{\n    low::{B, C},\n    high::{A},\n};",
        "fn f() { crate::high::A::new(); }",
    ] {
        assert!(with(upward)[0].starts_with("mid::inner imports high::A"), "{upward}");
    }
    assert_eq!(with("use crate::twin::A;").len(), 1);
    assert_eq!(with("use crate::Facade;").len(), 1);
}
