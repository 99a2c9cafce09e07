//! ODEs beside the fastest tool for each job. `LARGE_MODEL` names an SBML file, such as BioModels' BIOMD0000000255.

use crate::support::{Folder, number};
use crate::{beside, measure, other_build, peer, race};

pub fn odes() {
    let seconds = |script: &str, argument: &str| peer(script, argument).map(|peer| number(&peer["seconds"]));
    let sweep = "--transient 100 --time 10000 --restart --sweep r=28:0.05:29.95";
    let (cost, _) = race(&Folder::built("examples/lorenz.de", ""), sweep);
    println!("40 Lorenz spectra: {cost}; {}", beside(cost.seconds, seconds("heyoka_sweep.py", "")));

    let file = "tests/models/roessler.de";
    let ring = Folder::built(file, "");
    for job in ["simulate --until 100 --tolerance 1e-7", "lyapunov --time 100 --count 1"] {
        let (cost, result) = measure(&ring, "result", job);
        let other = beside(cost.seconds, other_build(file, "", job));
        println!("500 Rössler oscillators, {job}: {cost}; {other}; work {}", result["work"]);
    }

    let Ok(file) = std::env::var("LARGE_MODEL") else { return };
    let model = Folder::new();
    model.write("model.xml", std::fs::read_to_string(&file).unwrap());
    model.run("dec import model.xml -o model.de").succeeded();
    model.run("dec build model.de -o model").succeeded();
    let (cost, result) = measure(&model, "result", "simulate --until 100 --step 1");
    println!(
        "{file}: {cost}; {}; work {}",
        beside(cost.seconds, seconds("roadrunner_orbit.py", &file)),
        result["work"]
    );
}
