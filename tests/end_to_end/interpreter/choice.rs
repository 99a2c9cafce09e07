//! When `dec run` compiles.

use crate::checks::*;

/// Lorenz's equations at the speed k, in a text that the cache has not seen. Another build has compiled the runtime.
fn unseen() -> Folder {
    let (folder, now) = (Folder::built("examples/lorenz.de", ""), std::time::UNIX_EPOCH.elapsed().unwrap());
    let equations = "x' = k*10*(y - x)\ny' = k*(x*(r - z) - y)\nz' = k*(x*y - 8/3*z)";
    folder.write("new.de", format!("parameters: r = 28, k = 1\nhistory: x = 1, y = 1, z = 1\n{equations}\n# {now:?}"));
    folder
}

fn without_rust(folder: &Folder, line: &str) -> Outcome {
    folder.command(line).env("PATH", "").env_remove("CARGO").env_remove("RUSTC").output().unwrap().into()
}

#[test]
fn a_short_job_needs_neither_cargo_nor_a_cache() {
    let folder = unseen();
    // The Hopf point is at r = σ(σ + b + 3)/(σ − b − 1) = 470/19.
    mentions(&without_rust(&folder, "dec run new.de equilibria --set r=10 --vary r=2:30").succeeded().out, "24.736842");
    without_rust(&folder, "dec run new.de eval --compile").failed(1, &["rustup.rs"]);
    let outcome = folder.command("dec run new.de eval").env("DEC_CACHE", folder.path("new.de/cache")).output().unwrap();
    assert_eq!(Outcome::from(outcome).succeeded().err, "");
    folder.run("dec run --compile new.de eval --interpret").failed(2, &["not both"]);
}

#[test]
fn a_long_job_is_compiled_once_and_leaves_nothing_behind() {
    // The runs at a speed k near 1 come first. Their pace foretells a job that is twenty times as long as this one is.
    let (folder, job) =
        (unseen(), "lyapunov --time 40000 --sweep k=1:0.001:1.031,1e-5:1e-5:0.008 --restart --threads 1");
    let first = folder.run(&format!("dec run new.de {job} --json")).succeeded();
    mentions(&first.err, "the model is compiled");
    // Sprott, Chaos and Time-Series Analysis (2003), has this exponent.
    near(&serde_json::from_str::<Value>(&first.out).unwrap()["sweep"][0]["exponents"][0], 0.9056, 0.01);
    let names = std::fs::read_dir(folder.path(".")).unwrap().map(|entry| entry.unwrap().file_name());
    assert_eq!(names.filter(|name| name.to_string_lossy().contains("partial")).count(), 0);
    let second = folder.run(&format!("dec run new.de {job} --json")).succeeded();
    assert_eq!((second.out, second.err), (first.out, String::new()));
}

#[test]
#[ignore = "needs Slurm"]
fn an_interpreted_sweep_is_the_same_on_the_cluster() {
    let folder = Folder::new();
    folder.write("it's.de", "parameters: r = 1\nconstants: K = 1\nhistory: x = 0.5\nx' = r*x*(K - x[t-1])");
    let [here, there] = ["", "--slurm 2"].map(|flag| {
        let job = format!(
            "dec run \"it's.de\" lyapunov --time 50 --sweep r=1:4 --restart --const K=0.5 --interpret {flag} --json"
        );
        folder.run(&job).succeeded().out
    });
    assert_eq!(here, there);
}
