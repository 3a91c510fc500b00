use std::fs;
use std::path::{Path, PathBuf};

use regex_lite::Regex;

fn files(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| files(entry.unwrap().path())).collect(),
        Err(_) => Some(path.with_extension("rs")).filter(|file| file.exists()).into_iter().collect(),
    }
}

/// Every module that `root` declares may name, after `prefix`, only those declared up to it.
fn assert_imports_run_one_way(root: &str, prefix: &str) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(root);
    let declarations = fs::read_to_string(&root).unwrap();
    let declared = Regex::new(r"(?m)^(?:pub )?mod (\w+);").unwrap();
    let modules: Vec<&str> =
        declared.captures_iter(&declarations).map(|found| found.extract::<1>().1[0]).collect();
    assert!(modules.len() > 5);
    for (rank, module) in modules.iter().enumerate().filter(|(_, module)| **module != "tests") {
        let top = root.with_file_name(module);
        for file in files(top.clone()) {
            let is_top = file == top.with_extension("rs") || file == top.join("mod.rs");
            let start = if is_top { format!("(?:{prefix}|super)") } else { prefix.to_owned() };
            let source = fs::read_to_string(&file).unwrap();
            let source = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
            for found in Regex::new(&format!(r"{start}::(\w+)")).unwrap().captures_iter(source) {
                assert!(modules[..=rank].contains(&&found[1]), "{} imports {}", file.display(), &found[0]);
            }
        }
    }
}

#[test]
fn imports_run_one_way() {
    assert_imports_run_one_way("src/lib.rs", "crate");
    assert_imports_run_one_way("src/model/mod.rs", "crate::model");
}
