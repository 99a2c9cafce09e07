//! Models with many coordinates, and how their cost grows.

use crate::support::Folder;
use crate::{beside, measure, other_build, places};

pub fn large() {
    let (file, job) = ("examples/diffusion.de", "equilibria --vary r=0.5:3");
    let [_, large, huge] = [1000, 10_000, 100_000].map(|size| {
        let (cost, result) = measure(&Folder::built(file, &format!("--const N={size}")), "result", job);
        println!("diffusion, N = {size}: {}{cost}", places(&result, "r"));
        cost
    });
    println!("N = 10,000: {}", beside(large.seconds, other_build(file, "--const N=10000", job)));
    println!(
        "ten times the cells take {:.1} times the time and {:.1} times the memory",
        huge.seconds / large.seconds,
        huge.megabytes / large.megabytes
    );
    let chain = Folder::built("examples/chain.de", "--const N=80");
    chain.save("steady", "equilibria --vary tau=0.2:2.5");
    for (name, from) in [("cycles", "steady.json:H1"), ("doubled", "cycles.json:PD1")] {
        let (cost, result) = measure(&chain, name, &format!("cycles --from {from} --vary tau=0.5:7.5"));
        println!("chain, N = 80, {name}: {}{cost}", places(&result, "tau"));
    }
    let diffusion = Folder::built("examples/diffusion.de", "--const N=100");
    diffusion.save("steady", "equilibria --vary r=0.5:2");
    println!(
        "diffusion, N = 100, cycles: {}",
        measure(&diffusion, "cycles", "cycles --from steady.json:H1 --vary r=0.5:2").0
    );
}
