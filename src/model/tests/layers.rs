//! Imports run one way. Where a `mod.rs` declares its modules in groups with blank lines between them, a module
//! may import only from itself and from the groups above its own. In no folder do the modules import each other in a circle.

use std::collections::{BTreeMap, BTreeSet, HashMap};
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
            let (Some(importer), Some(named)) = (module.get(shared), import.get(shared)) else { continue };
            let layers = layers(&files[&module[..shared]]);
            let is_layered = layers.values().any(|&layer| layer > 0);
            let Some(importer_layer) = layers.get(importer).filter(|_| is_layered) else { continue };
            // A name that is no module is one of the facade's, which stands above them all.
            if layers.get(named).is_none_or(|layer| layer >= importer_layer) {
                found.push(format!("{} imports {}", module.join("::"), import.join("::")));
            }
        }
    }
    found.sort();
    found
}

/// The module that a `path` leads to, through any re-exports and imports of the folders' `mod.rs` on the way.
fn defining_module(files: &HashMap<ModulePath, String>, path: &[String]) -> ModulePath {
    let depth = (0..=path.len()).rfind(|&depth| files.contains_key(&path[..depth])).unwrap();
    let (module, name) = (&path[..depth], path.get(depth));
    let statements = Regex::new(r"(?m)^(?:pub(?:\(.*\))? )?use ").unwrap();
    let source = &files[module];
    let named = statements.find_iter(source).flat_map(|start| expand(&source[start.end()..]).0);
    let mut inside = named.filter(|used| used.last() == name).map(|used| [module, &used].concat());
    match inside.find(|used| files.contains_key(&used[..=depth])) {
        Some(used) => defining_module(files, &used),
        None => module.to_vec(),
    }
}

/// Each import between two modules of one folder that is part of a circle.
fn circles(files: &HashMap<ModulePath, String>) -> Vec<String> {
    let mut imported: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for (module, source) in files {
        for import in imports(module, source) {
            let target = defining_module(files, &import);
            let shared = module.iter().zip(&target).take_while(|(one, other)| one == other).count();
            if shared < module.len().min(target.len()) {
                imported
                    .entry(module[..=shared].join("::"))
                    .or_default()
                    .insert(target[..=shared].join("::"));
            }
        }
    }
    let reaches = |from: &String, to: &String| {
        let (mut seen, mut next) = (BTreeSet::new(), vec![from]);
        while let Some(module) = next.pop() {
            if seen.insert(module) {
                next.extend(imported.get(module).into_iter().flatten());
            }
        }
        seen.contains(to)
    };
    let pairs =
        imported.iter().flat_map(|(module, targets)| targets.iter().map(move |target| (module, target)));
    let in_circles = pairs.filter(|(module, target)| reaches(target, module));
    in_circles.map(|(module, target)| format!("{module} imports {target}")).collect()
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
    assert_eq!(circles(&files), Vec::<String>::new());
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

#[test]
fn a_circle_is_seen_through_a_re_export() {
    let with = |last: &str| {
        let files = [
            ("lib", "mod first;\nmod second;\nmod last;\n\npub use first::A;\n"),
            ("first", "use super::second::B;\n"),
            ("second", "use crate::last::C;\n"),
            ("last", last),
        ];
        circles(&files.into_iter().map(|(name, source)| (module_path(name), format!("\n{source}"))).collect())
    };
    assert!(with("use std::fmt;\n").is_empty());
    assert_eq!(
        with("use crate::A;\n"),
        ["first imports second", "last imports first", "second imports last"]
    );
}
