//! Jobs under a limit on their memory. The runtime's own tests have the control groups.

use crate::checks::*;

fn within(megabytes: usize, model: &Folder, arguments: &str) -> Outcome {
    model.run(&format!("sh -c 'ulimit -v {}; exec ./model {arguments}'", 1000 * megabytes))
}

#[test]
fn a_job_is_refused_or_runs_but_never_aborts() {
    let model = Folder::built("examples/diffusion.de", "--const N=20000");
    let jobs = [
        "eval",
        "simulate --until 0.01 --degree 30",
        "simulate --until 1 --step 0.001 --record all",
        "lyapunov --time 1e-9",
        "lyapunov --time 1e-9 --degree 10",
        "simulate --until 0.01 --sweep r=1:4 --restart --threads 4",
        "equilibria --vary r=0.5:3 --max-points 1",
    ];
    for job in jobs {
        within(60, &model, job).failed(2, &["would need about", "`ulimit -v` allows 61 MB"]);
        for megabytes in [120, 250] {
            let outcome = within(megabytes, &model, job);
            assert!(
                outcome.status == Some(0) || outcome.err.contains("`ulimit -v`"),
                "{job} in {megabytes} MB: {}",
                outcome.err
            );
        }
    }
    within(60, &Folder::built("examples/mackey_glass.de", ""), "diagram --vary tau=0.1:2").succeeded();
}

#[test]
fn long_sums_and_nested_integrals_are_refused_before_they_are_listed() {
    let nested = |term: &str| format!("DE_int(@(a) DE_int(@(b) DE_int(@(c) {term}, 0, 1), 0, 1), 0, 1)");
    for (rate, flags) in [
        (nested("x[t-a-b-c]"), "--degree 400"),
        (nested("x[t-1]*(x + a*b*c)^2"), "--degree 400"),
        ("sum(@(j) x[t-j/2e7], 1, 2e7)".to_owned(), ""),
    ] {
        let folder = Folder::new();
        folder.write("m.de", format!("x' = -{rate}"));
        let line = format!("sh -c 'ulimit -v 2000000; exec \"$0\" run --interpret m.de simulate --until 1 {flags}'");
        let output = folder.command(&line).arg(env!("CARGO_BIN_EXE_dec")).output().unwrap();
        Outcome::from(output).failed(2, &["would need about", "`ulimit -v` allows 2048 MB"]);
    }
}

/// How many steps a delay holds is not known beforehand.
#[test]
fn an_orbit_whose_past_outgrows_the_memory_is_saved() {
    let model =
        Folder::with_model("history: x(i) = i\nfor i = 1:100\nx(i)' = y(i) + 1e-3*x(i)[t-1e6]\ny(i)' = -x(i)\nend");
    within(100, &model, "simulate --until 1e6 --record \"x(1)\" -o part.csv").failed(1, &["outgrows the memory"]);
    assert!(model.read("part.csv").lines().count() > 100);
}
