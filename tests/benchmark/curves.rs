//! Curves in two parameters.

use crate::support::{Folder, list, specials};
use crate::{beside, measure, other_build};

/// Runs the steps in turn, each of which may start from `last.json`, and returns the last one's seconds for each point.
fn time(name: &str, model: &Folder, steps: &[&str]) -> f64 {
    let (timed, preparations) = steps.split_last().unwrap();
    preparations.iter().for_each(|step| drop(model.save("last", step)));
    let (cost, result) = measure(model, "result", timed);
    let points = list(&result["branches"][0]["points"]).len();
    let labels: Vec<_> = specials(&result).filter_map(|point| point["label"].as_str()).collect();
    println!("{name}: {points} points, {labels:?}, {cost}");
    cost.seconds / points as f64
}

/// Curves on the delay equation itself, beside `OTHER_DEC`.
fn exact_curves() {
    let (file, model) = ("examples/mackey_glass.de", Folder::built("examples/mackey_glass.de", ""));
    model.save("line", "diagram --set n=8 --vary tau=0.5:6 --depth 1");
    let flips = format!("curve --from {}:PD1 --vary tau=0.5:6 --vary n=4:20", model.path("line.json").display());
    for job in [&flips, "diagram --set n=8,tau=0.5 --vary tau=0.1:4 --vary n=4:14"] {
        let (cost, result) = measure(&model, "result", job);
        let (branches, peer) = (list(&result["branches"]).len(), beside(cost.seconds, other_build(file, "", job)));
        println!("Mackey-Glass, {job}: {branches} branches, {cost}; {peer}");
    }
}

pub fn curves() {
    exact_curves();
    let steps = [
        "equilibria --set tau1=12.7,tau2=20.2,alpha2=0.5172413793103449 --vary alpha1=0.2:0.32",
        "curve --from last.json:H1 --vary alpha1=0:0.32 --vary alpha2=0.5:1",
    ];
    time("Hopf curve of two nodes, M = 30", &Folder::built("examples/two_node.de", "--degree 30"), &steps);

    let model = Folder::built("examples/mackey_glass.de", "--degree 40");
    let (line, cycles) = ("equilibria --vary tau=0.5:6", "cycles --from last.json:H1 --vary tau=0.5:6");
    let branch = time("Mackey-Glass cycles, M = 40", &model, &[line, cycles]);
    let flips = "curve --from last.json:PD1 --vary tau=1:6 --vary n=5.5:10";
    let curve = time("its period doublings", &model, &[line, cycles, flips]);
    println!("a point of the curve costs {:.1} times one of the branch", curve / branch);

    let model = Folder::new();
    model.write("model.de", "parameters: p = 0.04, q = -0.5\nhistory: x = 0.1\nx' = y\ny' = p + q*x + x^2 - x*y");
    model.run("dec build model.de -o model").succeeded();
    let steps = [
        "equilibria --vary p=-0.5:0.5",
        "curve --from last.json:LP1 --vary p=-0.5:0.5 --vary q=-1.2:0.5",
        "homoclinic --from last.json:BT1 --vary p=-0.5:0.5 --vary q=-1.2:0.5",
    ];
    time("homoclinic orbits of the Bogdanov-Takens form", &model, &steps);
    model.write(
        "model.de",
        "parameters: c = 0.05, b = 0.1\nhistory: x = 0.05\nx' = y\ny' = z\nz' = -z - b*y + c*x - x^2",
    );
    model.run("dec build model.de -o model").succeeded();
    let steps = [
        "equilibria --vary c=0.01:0.5",
        "cycles --from last.json:H1 --vary c=0.01:0.5 --mark period=60",
        "homoclinic --from last.json:UZ1 --vary c=0:8 --vary b=0.03:2.2",
    ];
    time("a Shilnikov orbit", &model, &steps);
    let steps = [
        "equilibria --set r=20 --history x=7,y=7,z=19 --vary r=10:30",
        "cycles --from last.json:H1 --vary r=10:30 --mark period=4",
        "homoclinic --from last.json:UZ1 --vary r=10:30 --vary s=4:21",
    ];
    time("Lorenz's homoclinic orbit", &Folder::built("examples/lorenz.de", ""), &steps);
    let steps = [
        "equilibria --vary e1=-1.7:-1",
        "cycles --from last.json:H1 --vary e1=-1.7:-1 --mark period=130",
        "homoclinic --from last.json:UZ1 --vary q12=1.33:1.41 --vary e1=-1.7:-1",
    ];
    time("a delay equation's homoclinic orbit", &Folder::built("examples/neuron_pair.de", ""), &steps);
}
