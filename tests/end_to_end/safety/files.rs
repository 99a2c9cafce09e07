//! A collaborator's model beside the user's own files.

use crate::checks::*;
use std::os::unix::fs::symlink;

#[test]
fn a_default_output_replaces_only_what_dec_wrote() {
    let folder = Folder::new();
    folder.write("shared.de", "name: Makefile\nx' = -x");
    for own in [b"all:".to_vec(), std::fs::read("/bin/sh").unwrap(), std::fs::read(env!("CARGO_BIN_EXE_dec")).unwrap()]
    {
        folder.write("Makefile", &own);
        folder.run("dec build shared.de").failed(2, &["Makefile", "dec did not write it", "-o"]);
        assert!(std::fs::read(folder.path("Makefile")).unwrap() == own);
    }
    folder.run("dec build shared.de -o Makefile").succeeded();
    folder.run("dec build shared.de").succeeded();
    folder.write("linked.ode", "x' = -x\ndone");
    symlink("elsewhere", folder.path("linked.de")).unwrap();
    folder.run("dec import linked.ode").failed(2, &["exists"]);
}

#[test]
fn a_sweep_leaves_the_files_beside_its_output_alone() {
    let model = Folder::built("examples/lorenz.de", "");
    let sweep = "lyapunov --time 1 --sweep r=1:3";
    for (own, flags) in [
        ("a.json.partial", "-o a.json"),
        ("b.json.partial/notes", "-o b.json"),
        ("c.json.slurm/notes", "--slurm 2 -o c.json"),
    ] {
        model.write(own, "mine");
        model.refuses(&format!("{sweep} {flags}"), 2, &["dec did not write it"]);
        assert_eq!(model.read(own), "mine");
    }
}

#[test]
fn data_from_outside_the_models_folder_needs_leave() {
    let folder = Folder::new();
    folder.write("private/pin", "4711 4712");
    folder.write("private/f.tab", "2\n0\n1\n4711\n4711\n");
    folder.write("public/own.csv", "1 2");
    symlink("../private", folder.path("public/link")).unwrap();
    let write = |file: &str| folder.write("public/model.de", format!("data: w = \"{file}\"\nx' = w(1)"));
    write("../public/own.csv");
    assert_eq!(folder.run("dec check public/model.de").succeeded().err, "");
    for file in ["../private/pin", "link/pin", folder.path("private/pin").to_str().unwrap()] {
        write(file);
        let refusal = ["outside the model's folder", "private/pin`", "--data-folder"];
        folder.run("dec emit public/model.de -o crate").failed(2, &refusal);
        folder.run("dec check public/model.de --data-folder public").failed(2, &refusal);
        assert!(!folder.path("crate").exists());
        let allowed = folder.run("dec run public/model.de eval --json --interpret --data-folder private").succeeded();
        mentions(&allowed.out, r#""rhs":{"x":4711.0}"#);
    }
    folder.run("dec check public/model.de --data-folder nowhere").failed(2, &["`nowhere` is not a folder"]);
    folder.write("public/forced.ode", "table f link/f.tab\nx'=f(t)\n");
    folder.run("dec import public/forced.ode").failed(2, &["outside the model's folder"]);
    folder.run("dec import public/forced.ode --data-folder private").succeeded();
    mentions(&folder.read("forced.de"), "4711");
}
