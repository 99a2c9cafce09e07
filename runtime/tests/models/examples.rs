// The models of the examples in the documentation, which `include!` this file. Each module stands for a generated
// crate, and has its `system()`.

/// Makes a module's `equations` and `derivatives` a model with a constant history.
macro_rules! model {
    (coordinates: [$($coordinate:ident = $history:expr),*], parameters: [$($parameter:ident = $default:expr),*]) => {
        use dec_runtime::model::*;
        use dec_runtime::{Error, System};

        /// The model with its default parameters, except for `settings`.
        pub fn system(settings: &[(&str, f64)]) -> Result<System, Error> {
            let description = Description {
                families: vec![$(Family { name: stringify!($coordinate).into(), kind: Kind::Differential, ranges: vec![] }),*],
                parameters: vec![$(Parameter { name: stringify!($parameter).into(), default: Some($default) }),*],
                autonomous: true,
                ..Description::default()
            };
            System::new(Model::new(description, Compiled), 16, settings)
        }

        struct Compiled;

        impl Kernels for Compiled {
            fn values(&self, _: Kernel, _: &Inputs<f64>, out: &mut [f64]) {
                let history = [$($history),*];
                out[..history.len()].copy_from_slice(&history);
            }

            fn equations(&self, past: &mut Reader<'_>, inputs: &Inputs<f64>, out: &mut [f64]) {
                equations(past, inputs.parameters, out);
            }

            fn derivatives(&self, chain: &mut Recorder<'_>, inputs: &Inputs<f64>) {
                derivatives(chain, inputs.parameters);
            }

            fn series(&self, kernel: Kernel, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]) {
                if kernel == Kernel::Equations {
                    equations(past, inputs.parameters, out);
                }
            }
        }
    };
}

/// Hutchinson's equation, x′ = r·x·(1 − x[t−τ]).
mod hutchinson {
    model!(coordinates: [x = 0.9], parameters: [r = 1.0, tau = 1.0]);

    fn equations<T: Number>(past: &mut impl Past<T>, parameters: &[T], out: &mut [T]) {
        let (r, tau) = (parameters[0], parameters[1]);
        let (x, x_past) = (past.now(0), past.delayed(0, tau));
        out[0] = r * x * (-x_past + 1.0);
    }

    fn derivatives(chain: &mut impl Chain, parameters: &[f64]) {
        let (r, tau) = (parameters[0], parameters[1]);
        let ((x, d_x), (x_past, d_x_past)) = (chain.now(0), chain.delayed(0, tau));
        chain.equation(0, r * x * (1.0 - x_past), &[(r * (1.0 - x_past), d_x), (-r * x, d_x_past)]);
    }
}

/// An equation of Kaplan and Yorke's kind, with odd negative feedback: x′ = −r·tanh x[t−1].
mod kaplan_yorke {
    model!(coordinates: [x = 0.0], parameters: [r = 1.0]);

    fn equations<T: Number>(past: &mut impl Past<T>, parameters: &[T], out: &mut [T]) {
        out[0] = -parameters[0] * past.delayed(0, 1.0.into()).tanh();
    }

    fn derivatives(chain: &mut impl Chain, parameters: &[f64]) {
        let (r, (x_past, d_x_past)) = (parameters[0], chain.delayed(0, 1.0));
        let feedback = x_past.tanh();
        chain.equation(0, -r * feedback, &[(-r * (1.0 - feedback * feedback), d_x_past)]);
    }
}

/// The waves of speed c in Nagumo's equation: u′ = v, v′ = −c·v − u·(1 − u)·(u − a). The history lies beside the
/// saddle u = 1, and the defaults are near those of a front.
mod nagumo {
    model!(coordinates: [u = 0.999, v = 0.0], parameters: [a = 0.3, c = 0.283]);

    fn equations<T: Number>(past: &mut impl Past<T>, parameters: &[T], out: &mut [T]) {
        let (a, c) = (parameters[0], parameters[1]);
        let (u, v) = (past.now(0), past.now(1));
        out[0] = v;
        out[1] = -c * v + u * (u - 1.0) * (u - a);
    }

    fn derivatives(chain: &mut impl Chain, parameters: &[f64]) {
        let (a, c) = (parameters[0], parameters[1]);
        let ((u, d_u), (v, d_v)) = (chain.now(0), chain.now(1));
        chain.equation(0, v, &[(1.0, d_v)]);
        let slope = 3.0 * u * u - 2.0 * (1.0 + a) * u + a;
        chain.equation(1, -c * v + u * (u - 1.0) * (u - a), &[(slope, d_u), (-c, d_v)]);
    }
}
