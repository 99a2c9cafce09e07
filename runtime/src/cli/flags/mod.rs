//! The command line's grammar.

pub mod commands;
pub mod parsers;
mod picture;

use crate::model::Model;
use clap::{CommandFactory, FromArgMatches};
use commands::{Action, Arguments};
use std::ffi::OsString;

pub fn parse(model: &Model, words: &[OsString]) -> Result<Action, clap::Error> {
    let name = &model.name;
    let parser = Arguments::command()
        .display_name(name)
        .bin_name(name)
        .no_binary_name(true)
        .about(format!("The model `{name}`, compiled by dec"));
    Ok(Arguments::from_arg_matches(&parser.try_get_matches_from(words)?)?.action)
}

/// The command line without the flags that do not affect the result.
pub fn essential(words: &[OsString]) -> Vec<String> {
    const WITH_VALUE: [&str; 6] = ["-o", "--output", "--threads", "--slurm", "--sbatch", "--slurm-plan"];
    let mut words = words.iter().map(|word| word.to_string_lossy().into_owned());
    let mut kept = Vec::new();
    while let Some(word) = words.next() {
        if WITH_VALUE.contains(&word.as_str()) {
            words.next();
        } else if word != "--json"
            && !word.starts_with("-o")
            && !word.split_once('=').is_some_and(|(flag, _)| WITH_VALUE.contains(&flag))
        {
            kept.push(word);
        }
    }
    kept
}
