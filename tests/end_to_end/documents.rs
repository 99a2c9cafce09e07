//! The commands that the manual and the examples show are run here.

use crate::checks::*;
use std::fs;
use std::path::PathBuf;

fn files(folder: &str) -> Vec<PathBuf> {
    fs::read_dir(root().join(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file())
        .collect()
}

fn with_examples() -> Folder {
    let folder = Folder::new();
    files("examples").iter().for_each(|path| {
        folder.write(&format!("examples/{}", path.file_name().unwrap().display()), fs::read(path).unwrap())
    });
    folder
}

#[test]
fn each_example_opens_with_a_command_that_works() {
    let folder = with_examples();
    for path in files("examples").iter().filter(|path| path.extension().unwrap() == "de") {
        let text = fs::read_to_string(path).unwrap();
        let command = text.lines().find_map(|line| line.strip_prefix("# ").filter(|rest| rest.starts_with("dec run")));
        assert_eq!(folder.run(command.unwrap()).succeeded().err.matches("arning").count(), 0, "{}", path.display());
    }
}

/// `sh` blocks are run and `de` blocks checked; an `output` block is what the command before it prints.
/// Of cargo's commands only `cargo run` is repeated here, since the others build and test this very project.
#[test]
fn the_manuals_commands_and_models_work() {
    for page in files("docs").into_iter().chain([root().join("README.md")]) {
        let (folder, text, mut printed) = (with_examples(), fs::read_to_string(&page).unwrap(), String::new());
        for (language, block) in text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()) {
            match language {
                "sh" => {
                    let lines = block
                        .lines()
                        .map(|line| line.replace("cargo run --release --", "dec"))
                        .filter(|line| !line.starts_with("cargo"));
                    lines.for_each(|line| printed = folder.run(&line).succeeded().out);
                }
                "de" => {
                    folder.write("examples/shown.de", block);
                    assert_eq!(folder.run("dec check examples/shown.de").succeeded().err, "");
                }
                "output" => block.lines().for_each(|line| mentions(&printed, line)),
                _ => {}
            }
        }
    }
}
