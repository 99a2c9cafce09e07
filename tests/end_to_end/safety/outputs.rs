//! What an output may replace, and what is left when it cannot be written.

use crate::checks::*;
use std::fs;
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};

fn with_data() -> Folder {
    let folder = Folder::new();
    folder.write("w.csv", "1\n2\n");
    folder.write("past.csv", "x\n3\n");
    folder.write("m.de", "data: w = \"w.csv\"\nx' = w(1) + w(2)");
    folder
}

const RUN: &str = "dec run --interpret m.de simulate --until 1";

#[test]
fn no_output_replaces_an_input() {
    let folder = with_data();
    symlink("w.csv", folder.path("alias.json")).unwrap();
    symlink("m.de", folder.path("source.csv")).unwrap();
    for output in ["w.csv", "./w.csv", "alias.json", "source.csv"] {
        folder.run(&format!("{RUN} -o {output}")).failed(2, &["the model was made from that file"]);
    }
    folder.run(&format!("{RUN} --history past.csv -o ./past.csv")).failed(2, &["reads its history"]);
    folder.run("dec build m.de -o w.csv").failed(2, &["holds its data"]);
    folder.write("f.tab", "2\n0\n1\n5\n6\n");
    folder.write("forced.ode", "table f f.tab\nx'=f(t)\n");
    folder.run("dec import forced.ode -o f.tab").failed(2, &["exists"]);
    assert_eq!(["w.csv", "past.csv", "f.tab"].map(|file| folder.read(file)), ["1\n2\n", "x\n3\n", "2\n0\n1\n5\n6\n"]);
    folder.write("out/w.csv", "an earlier result");
    folder.run(&format!("{RUN} -o out/w.csv")).succeeded();
}

#[test]
fn a_program_knows_its_data_file_too() {
    let folder = with_data();
    folder.run("dec build m.de -o model").succeeded();
    folder.refuses("eval -o w.csv", 2, &["the model was made from that file"]);
}

#[test]
fn an_output_stays_a_link_a_pipe_or_private() {
    let folder = with_data();
    folder.write("store/secret.csv", "");
    fs::set_permissions(folder.path("store/secret.csv"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("store/secret.csv", folder.path("link.csv")).unwrap();
    symlink("new.csv", folder.path("store/dangling.csv")).unwrap();
    folder.run("mkfifo pipe.csv").succeeded();
    let pipe = folder.path("pipe.csv");
    let reader = std::thread::spawn(move || fs::read_to_string(pipe).unwrap());
    folder.run(&format!("{RUN} -o link.csv -o store/dangling.csv -o pipe.csv")).succeeded();
    assert!(folder.path("link.csv").is_symlink() && folder.path("store/dangling.csv").is_symlink());
    assert!(folder.path("pipe.csv").metadata().unwrap().file_type().is_fifo());
    assert_eq!(folder.path("store/secret.csv").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    for text in [reader.join().unwrap(), folder.read("store/secret.csv"), folder.read("store/new.csv")] {
        assert!(text.starts_with("t,x\n0.0,0.0\n"), "{text}");
    }
    fs::set_permissions(folder.path("store/new.csv"), fs::Permissions::from_mode(0o444)).unwrap();
    folder.run(&format!("{RUN} -o store/new.csv")).failed(2, &["read-only"]);
}

#[test]
fn a_full_disk_is_an_error_and_costs_no_file() {
    let (folder, dec) = (with_data(), env!("CARGO_BIN_EXE_dec"));
    for line in [&format!("{RUN} --json"), "dec check m.de --dump rust", "dec completions bash"] {
        let full = fs::File::options().write(true).open("/dev/full").unwrap();
        Outcome::from(folder.command(line).stdout(full).output().unwrap())
            .failed(1, &["cannot write to standard output"]);
    }
    // With this limit every write to a file fails.
    folder.write("decay.ode", "x'=-x\n");
    for output in ["m.de", "new.de"] {
        let line = format!("sh -c 'trap \"\" XFSZ; ulimit -f 0; exec \"$0\" import decay.ode -o {output}'");
        Outcome::from(folder.command(&line).arg(dec).output().unwrap()).failed(1, &["cannot write"]);
    }
    mentions(&folder.read("m.de"), "w(1) + w(2)");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 4);
}

#[test]
fn a_second_emit_keeps_the_users_edits() {
    let folder = with_data();
    folder.run("dec emit m.de -o crate").succeeded();
    folder.write("crate/runtime/src/mine.rs", "// mine");
    folder.write("crate/src/main.rs", "// edited");
    folder.write("m.de", "x' = -x");
    folder.run("dec emit m.de -o crate").failed(2, &["edits to `src/main.rs` would be lost"]);
    assert_eq!(folder.read("crate/src/main.rs"), "// edited");
    mentions(&folder.read("crate/model.de"), "w(1)");
    fs::remove_file(folder.path("crate/src/main.rs")).unwrap();
    folder.run("dec emit m.de -o crate").succeeded();
    assert_eq!([folder.read("crate/model.de"), folder.read("crate/runtime/src/mine.rs")], ["x' = -x", "// mine"]);
    assert!(!folder.path("crate/data/w.txt").exists());
}

#[test]
fn a_result_repeats_the_warnings_that_bear_on_it() {
    let folder = Folder::new();
    folder.write("m.ode", "par a=1/3, idle=1\nx'=a\n");
    folder.run("dec build m.ode -o model").succeeded();
    for program in ["dec run --interpret m.ode", "./model"] {
        let outcome = folder.run(&format!("{program} eval --json")).succeeded();
        assert_eq!(outcome.err.matches("reads `a=1/3` as 1").count(), 1, "{}", outcome.err);
        let warnings = &serde_json::from_str::<Value>(&outcome.out).unwrap()["warnings"];
        assert_eq!(list(warnings).len(), 1);
        mentions(&warnings[0], "line 1 of the model: XPPAUT reads `a=1/3` as 1");
    }
    let model = Folder::with_small_model("parameters: idle = 1\nx[t] = x[t-1]/2");
    let warnings = &model.result("eval")["warnings"];
    assert_eq!(list(warnings).len(), 1);
    mentions(&warnings[0], "line 2 of the model: a discrete delay");
    assert!(list(&model.result("simulate --until 3")["warnings"]).is_empty());
}
