//! Files in and out, and the machine around the compiler.

use crate::checks::*;

#[test]
fn a_model_reads_the_same_however_it_was_saved() {
    let clean = "parameters: é = 2\nhistory: x = 3\nx' = -é*x[t-1]^2\n";
    let utf16: Vec<u8> = "\u{feff}"
        .encode_utf16()
        .chain(clean.replace('\n', "\r\n").encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect();
    let windows: Vec<u8> = clean.replace('\n', "\r").chars().map(|character| character as u8).collect();
    let pasted = "\u{feff}Parameters:\té = 2\nHISTORY: x\u{a0}= 3\nx′ = −é·x[t–1]**2".as_bytes().to_vec();
    let folder = Folder::new();
    for bytes in [utf16, windows, pasted] {
        folder.write("saved.de", bytes);
        near(
            &serde_json::from_str::<Value>(&folder.run("dec run saved.de eval --json").succeeded().out).unwrap()["rhs"]
                ["x"],
            -18.0,
            0.0,
        );
    }
}

#[test]
fn histories_come_from_files() {
    let model = Folder::built("examples/ring.de", "");
    model.write("constant.csv", "1\n2\n3\n4\n");
    near(&model.result("eval --history constant.csv")["state"]["x(3)_aux10"], 3.0, 0.0);
    model.write("moving.csv", "t;x(2)\n5;0\n7;1,5\n");
    near(&model.result("eval --history moving.csv")["state"]["x(2)_aux10"], 0.75, 1e-15);
    model.write("short.csv", "1,2\n");
    model.refuses("eval --history short.csv", 2, &["short.csv", "2 numbers", "need 4"]);
}

#[test]
fn a_history_goes_by_its_names_wherever_they_stand() {
    let model = Folder::with_small_model("x' = -x[t-1]\ny' = -y");
    for text in [
        "y,2\nx,1\n",
        "name,value\nY,2\nX,1\n",
        "y = 2\nx = 1\n",
        "2,y\n1,x\n",
        "# y,x\n2,1\n",
        "# y,x\n2\n1\n",
        "# columns: t y x\n# in mM\n-1 0 0\n0 2 1\n",
        "y,x\nmg,mg\n2,1\n",
        "t,-1,0\ny,0,2\nx,0,1\n",
        "# the initial values\n1,2\n",
    ] {
        model.write("past.csv", text);
        let state = &model.result("eval --history past.csv")["state"];
        assert_eq!([number(&state["x"]), number(&state["y"])], [1.0, 2.0], "{text}");
    }
    for (text, words) in [
        ("z,2\nx,1\n", "`z`"),
        ("a,2\nb,1\n", "`a`"),
        ("y,BLQ\nx,1\n", "`y` has no number"),
        ("x,x\n1,2\n", "twice"),
        ("# t,y,x\n2,1\n", "2 columns"),
    ] {
        model.write("past.csv", text);
        model.refuses("eval --history past.csv", 2, &["past.csv", words]);
    }
}

#[test]
fn a_result_that_is_cut_short_or_foreign_is_named_as_such() {
    let (model, other) = (Folder::built("examples/mackey_glass.de", ""), Folder::built("examples/lorenz.de", ""));
    model.save("steady", "equilibria --vary tau=0.1:2");
    let text = model.read("steady.json");
    model.refuses("eval --from steady.json:H2", 2, &["no point `H2`", "it has H1"]);
    model.write("cut.json", &text[..text.len() / 2]);
    model.refuses("eval --from cut.json", 2, &["cut short"]);
    model.write("bare.json", text.replace("\"branches\"", "\"twigs\""));
    model.refuses("eval --from bare.json", 2, &["damaged", "`branches`"]);
    other.write("steady.json", &text);
    other.refuses("eval --from steady.json", 2, &["another model, `mackey_glass`"]);
    near(&model.result("eval --from steady.json")["parameters"]["tau"], 2.0, 0.0);
}

#[test]
fn csv_has_a_row_for_each_point() {
    let model = Folder::built("examples/mackey_glass.de", "");
    let result = model.result("equilibria --vary tau=0.1:2 --eigenvalues 1 -o branch.csv");
    let table = model.read("branch.csv");
    assert_eq!(table.lines().next(), Some("branch,label,unstable,tau,x,eigenvalue1_re,eigenvalue1_im"));
    assert_eq!(table.lines().count(), 1 + list(&result["branches"][0]["points"]).len());
    mentions(&table, "\n1,H1,0,1.2091995");
}

#[test]
fn a_missing_or_old_cargo_gets_advice() {
    let folder = Folder::new();
    folder.write("model.de", "x' = -x");
    let build = || {
        Outcome::from(
            folder
                .command("dec build model.de")
                .env_remove("CARGO")
                .env("PATH", folder.path("tools"))
                .output()
                .unwrap(),
        )
    };
    build().failed(1, &["`cargo`", "rustup.rs"]);
    #[cfg(unix)]
    {
        folder.write("old", "#!/bin/sh\necho cargo 1.63.0\n");
        folder.run("install -D old tools/cargo").succeeded();
        build().failed(1, &["1.63.0 is too old", "rustup update"]);
    }
}

#[test]
fn builds_at_the_same_time_do_not_mix() {
    let build = |rate: i32| {
        std::thread::spawn(move || Folder::with_model(&format!("history: x = 1\nx' = {rate}*x")).result("eval"))
    };
    for (rate, thread) in [11, 12, 13].map(|rate| (rate, build(rate))) {
        near(&thread.join().unwrap()["rhs"]["x"], rate.into(), 0.0);
    }
}
