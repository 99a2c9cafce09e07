//! The forms in which a model leaves the compiler: a program, a library or a crate.

use super::delivery::Delivery;
use super::loading::Loaded;
use crate::cargo::{self, Product};
use crate::emit;
use crate::failure::Failure;
use crate::files;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX, EXE_SUFFIX};
use std::path::{Path, PathBuf};

/// Builds the program, and returns what to tell the user.
pub fn program(loaded: Loaded, output: Option<PathBuf>, product: Product) -> Result<String, Failure> {
    let is_chosen = output.is_some();
    let target = output.unwrap_or_else(|| Path::new(".").join(format!("{}{EXE_SUFFIX}", loaded.identity.name)));
    let refuse = |why: &str| {
        Err(Failure::Input(format!(
            "cannot write the program to `{}`: {why}; choose a place with -o",
            target.display()
        )))
    };
    if target.is_dir() {
        return refuse("it is a folder");
    } else if target.extension().is_some_and(|extension| extension == "de") {
        return refuse("that would be a model file");
    } else if loaded.inputs.holds(&target) {
        return refuse("that is the model file, or holds its data");
    } else if target.parent().is_some_and(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
        return refuse("its folder does not exist");
    } else if !is_chosen && files::is_taken(&target) && !cargo::is_built_by_dec(&target) {
        return refuse("it exists, and dec did not write it");
    }
    files::install(&loaded.prepare().build(product)?, &target)?;
    Ok(format!("Built {}; `--help` lists its commands.", target.display()))
}

pub fn library(loaded: Loaded, output: Option<PathBuf>) -> Result<String, Failure> {
    let package = loaded.identity.package.clone();
    // A folder named like the package would hide the installed one from Python.
    let folder = output.unwrap_or_else(|| PathBuf::from(format!("{package}_lib")));
    files::require_own_folder(&folder, "pyproject.toml")?;
    let around = emit::library_files(&loaded.model, &loaded.source, &loaded.identity);
    let delivery = Delivery::new(&folder, &around)?;
    let name = format!("{DLL_PREFIX}{package}{DLL_SUFFIX}");
    let built = cargo::build(&loaded.prepare().for_cache(Some(&package)), Product::Library(&name))?;
    delivery.write()?;
    files::install(&built, &folder.join(&package).join(name))?;
    Ok(format!("Wrote {}, for `pip install` and with the C header {package}.h.", folder.display()))
}

pub fn source_crate(loaded: Loaded, folder: &Path, vendor: bool) -> Result<String, Failure> {
    files::require_own_folder(folder, "Cargo.toml")?;
    let mut all = emit::test_and_example(&loaded.model, &loaded.identity);
    all.extend(crate::pipeline::generate(loaded.model, &loaded.source, &loaded.identity));
    all.extend(emit::runtime_files());
    Delivery::new(folder, &all)?.write()?;
    if vendor {
        cargo::vendor(folder)?;
    }
    Ok(format!("Wrote {}; `cargo build --release` there builds it.", folder.display()))
}
