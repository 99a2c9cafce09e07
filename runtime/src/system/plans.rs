//! A model's plans of the chain rule. Under a mean field the whole Jacobian is dense, so it is planned only on demand.

use super::Plan;
use super::sums::Sums;
use crate::foundation::error::Error;
use crate::model::Graph;
use std::sync::{Arc, OnceLock};

/// It stands for the plan of the whole Jacobian.
pub struct Plans {
    whole: OnceLock<Arc<Plan>>,
    apart: Option<Apart>,
}

/// What a model with shared sums keeps.
struct Apart {
    graph: Graph,
    coordinates: usize,
    sums: Sums,
    plan: OnceLock<Arc<Plan>>,
}

impl Apart {
    fn plan<'a>(&self, place: &'a OnceLock<Arc<Plan>>, sums: &Sums) -> Result<&'a Arc<Plan>, Error> {
        Plan::new(&self.graph, self.coordinates, sums).map(|plan| place.get_or_init(|| Arc::new(plan)))
    }
}

impl Plans {
    pub fn new(graph: Graph, coordinates: usize) -> Result<Self, Error> {
        Ok(match Sums::shared(&graph, coordinates) {
            Some(sums) => {
                Self { whole: OnceLock::new(), apart: Some(Apart { graph, coordinates, sums, plan: OnceLock::new() }) }
            }
            None => {
                let plan = Plan::new(&graph, coordinates, &Sums::none(&graph, coordinates))?;
                Self { whole: Arc::new(plan).into(), apart: None }
            }
        })
    }

    pub fn has_shared_sums(&self) -> bool {
        self.apart.is_some()
    }

    /// Plans the whole Jacobian, unless that would not fit in memory. An analysis that needs it begins with this.
    pub fn whole(&self) -> Result<&Arc<Plan>, Error> {
        match (self.whole.get(), &self.apart) {
            (Some(plan), _) => Ok(plan),
            (None, Some(apart)) => apart.plan(&self.whole, &Sums::none(&apart.graph, apart.coordinates)),
            (None, None) => unreachable!("without shared sums it is planned at once"),
        }
    }

    /// The plan that keeps the shared sums apart, if there are any.
    pub fn sparsest(&self) -> Result<&Arc<Plan>, Error> {
        let Some(apart) = &self.apart else { return self.whole() };
        apart.plan.get().map_or_else(|| apart.plan(&apart.plan, &apart.sums), Ok)
    }
}

impl std::ops::Deref for Plans {
    type Target = Plan;

    #[inline]
    fn deref(&self) -> &Plan {
        self.whole.get().unwrap_or_else(|| self.whole().unwrap_or_else(|error| panic!("{error}")))
    }
}
