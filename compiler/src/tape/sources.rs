//! How each of the runtime's readers answers a tape's calls.

use super::instruction::{Call, Ends, Kernel, Register};
use super::machine::{Machine, Nothing, Source};
use super::numbers::Value;
use crate::ir::Watch;
use dec_runtime::model::direct::{Interval, Scan, StepChain, StepReader, Stepwise, Terms};
use dec_runtime::model::{Bracket, Chain, Jet, Observer, Past, Reader, Recorder, SeriesReader};
use std::cell::RefCell;

#[inline(always)]
fn from_past<T: Value>(past: &mut impl Past<T>, call: &Call, machine: &mut Machine<T, ()>) {
    let (to, value) = match *call {
        Call::Now(to, of) => (to, past.now(machine.position(of))),
        Call::Delayed(to, of, delay) => (to, past.delayed(machine.position(of), machine.get(delay))),
        Call::Lagged(to, of, delay, _) => (to, past.lagged(machine.position(of), machine.get(delay))),
        Call::Cached(to, ref closure) => (to, past.cached(|| machine.evaluate(closure))),
        _ => return Nothing.answer(call, machine),
    };
    machine.set(to, value);
}

#[inline(always)]
fn from_observer<T: Value>(past: &mut impl Observer<T>, call: &Call, machine: &mut Machine<T, ()>) {
    match *call {
        Call::Auxiliary(to, of, node) => machine.set(to, past.auxiliary(machine.position(of), node as usize)),
        _ => from_past(past, call, machine),
    }
}

#[inline(always)]
fn from_chain<C: Chain>(chain: &mut C, call: &Call, machine: &mut Machine<f64, C::Tangent>) {
    match *call {
        Call::Now(to, of) => machine.set_both(to, chain.now(machine.position(of))),
        Call::Delayed(to, of, delay) => machine.set_both(to, chain.delayed(machine.position(of), machine.plain(delay))),
        Call::Lagged(to, of, delay, change) => {
            machine.set_both(to, chain.lagged(machine.position(of), machine.plain(delay), machine.tangent(change)))
        }
        Call::Distributed(integrand) => chain.distributed(integrand as usize),
        Call::Cached(to, ref closure) => {
            let value = chain.cached(|| machine.evaluate(closure));
            machine.set(to, value);
        }
        Call::Combine(to, ref terms) => {
            let tangent = chain.combine(machine.gather(terms));
            machine.set_tangent(to, tangent);
        }
        Call::Accumulate(to, ref terms) => {
            let mut total = machine.tangent(to);
            chain.accumulate(&mut total, machine.gather(terms));
            machine.set_tangent(to, total);
        }
        Call::Equation(of, value, ref terms) => {
            chain.equation(machine.position(of), machine.plain(value), machine.gather(terms))
        }
        _ => Nothing.answer(call, machine),
    }
}

fn delays<D: Copy>(ends: &Ends, machine: &Machine<f64, D>) -> [f64; 2] {
    ends.delays.map(|delay| machine.plain(delay))
}

/// The kernel of a convolution, as a function of the node.
fn kernel<'a, D: Copy>(kernel: &'a Kernel, machine: &'a mut Machine<f64, D>) -> impl Fn(f64) -> f64 {
    let machine = RefCell::new(machine);
    move |node| {
        let mut machine = machine.borrow_mut();
        machine.set_plain(kernel.node, node);
        machine.evaluate(&kernel.closure)
    }
}

/// Runs the passes of an integral, at the nodes that `steps` gives for the source.
fn integrate<S: Source<f64, D>, W: Stepwise, D: Copy>(
    source: &mut S,
    steps: impl Fn(&mut S) -> &mut W,
    (total, integrand): (Register, &super::instruction::Integrand),
    machine: &mut Machine<f64, D>,
) {
    let mut rule = steps(source).rule(delays(&integrand.ends, machine), integrand.ends.limits);
    while let Some((node, weight)) = steps(source).node(&mut rule, machine.plain(total)) {
        machine.set_plain(integrand.node, node);
        machine.set_plain(integrand.weight, weight);
        machine.run(&integrand.code, source);
    }
}

impl Source<f64, ()> for Reader<'_> {
    #[inline(always)]
    fn answer(&mut self, call: &Call, machine: &mut Machine<f64, ()>) {
        from_past(self, call, machine);
    }

    fn trial(&mut self, bracket: &mut Bracket) -> Option<f64> {
        Past::trial(self, bracket)
    }
}

impl Source<Jet, ()> for SeriesReader<'_> {
    fn answer(&mut self, call: &Call, machine: &mut Machine<Jet, ()>) {
        from_observer(self, call, machine);
    }

    fn trial(&mut self, bracket: &mut Bracket) -> Option<f64> {
        Past::trial(self, bracket)
    }
}

impl Source<f64, u32> for Recorder<'_> {
    #[inline(always)]
    fn answer(&mut self, call: &Call, machine: &mut Machine<f64, u32>) {
        from_chain(self, call, machine);
    }

    fn trial(&mut self, bracket: &mut Bracket) -> Option<f64> {
        Chain::trial(self, bracket)
    }
}

impl Source<f64, ()> for StepReader<'_> {
    #[inline(always)]
    fn answer(&mut self, call: &Call, machine: &mut Machine<f64, ()>) {
        let (to, value) = match *call {
            Call::Sample(to, of, delay, _) => (to, self.sample(machine.position(of), machine.plain(delay))),
            Call::Latch(to, test, value, _) => (to, self.latch(test, machine.plain(value))),
            Call::ReferenceTime(to) => (to, self.reference_time()),
            Call::Noise(to, at) => (to, self.noise[machine.plain(at) as usize]),
            Call::DelayedSum(to, ref code) => (to, self.delayed_sum(|terms| machine.run(code, terms))),
            Call::Mean(to, of, ref mean) => {
                (to, self.mean(machine.position(of), delays(&mean.0, machine), mean.0.limits))
            }
            Call::Convolution(to, of, ref with) => {
                let (coordinate, delays) = (machine.position(of), delays(&with.ends, machine));
                (to, self.convolution(coordinate, delays, with.ends.limits, kernel(with, machine)))
            }
            Call::Rule(total, ref integrand) => return integrate(self, |own| own, (total, integrand), machine),
            _ => return from_observer(self, call, machine),
        };
        machine.set(to, value);
    }

    fn trial(&mut self, bracket: &mut Bracket) -> Option<f64> {
        Past::trial(self, bracket)
    }
}

/// Either chain over the stored steps.
pub struct Steps<'a, C>(pub &'a mut C);

impl<C: StepChain> Source<f64, C::Tangent> for Steps<'_, C> {
    #[inline(always)]
    fn answer(&mut self, call: &Call, machine: &mut Machine<f64, C::Tangent>) {
        let chain = &mut *self.0;
        let (to, read) = match *call {
            Call::Sample(to, of, delay, change) => {
                let change = change.map(|change| machine.tangent(change));
                (to, chain.sample(machine.position(of), machine.plain(delay), change))
            }
            Call::Latch(to, test, value, change) => {
                return machine.set(to, chain.latch(test, machine.plain(value), machine.tangent(change)));
            }
            Call::ReferenceTime(to) => return machine.set(to, chain.reference_time()),
            Call::DelayedSum(to, ref code) => (to, chain.delayed_sum(|terms| machine.run(code, terms))),
            Call::Mean(to, of, ref mean) => {
                let (ends, changes) = (&mean.0, mean.1.map(|change| machine.tangent(change)));
                (to, chain.mean(machine.position(of), delays(ends, machine), ends.limits, changes))
            }
            Call::Convolution(to, of, ref with) => {
                let (coordinate, delays) = (machine.position(of), delays(&with.ends, machine));
                (to, chain.convolution(coordinate, delays, with.ends.limits, kernel(with, machine)))
            }
            Call::Rule(total, ref integrand) => return integrate(self, |own| own.0, (total, integrand), machine),
            _ => return from_chain(chain, call, machine),
        };
        machine.set_both(to, read);
    }

    fn trial(&mut self, bracket: &mut Bracket) -> Option<f64> {
        self.0.trial(bracket)
    }
}

impl<D: Copy> Source<f64, D> for Terms {
    fn answer(&mut self, call: &Call, machine: &mut Machine<f64, D>) {
        match *call {
            Call::Term(weight, of, delay) => {
                self.add(machine.plain(weight), machine.position(of), machine.plain(delay))
            }
            _ => Nothing.answer(call, machine),
        }
    }
}

impl Source<Interval, ()> for Scan {
    fn answer(&mut self, call: &Call, machine: &mut Machine<Interval, ()>) {
        match *call {
            Call::Clock(to) => machine.set(to, self.time()),
            Call::ReferenceTime(to) => machine.set_plain(to, self.reference_time()),
            Call::Watch(Watch::Sign, function) => self.sign(machine.get(function)),
            Call::Watch(Watch::Whole, function) => self.whole(machine.get(function)),
            Call::Watch(Watch::Pulse, function) => self.pulse(machine.get(function)),
            _ => Nothing.answer(call, machine),
        }
    }
}
