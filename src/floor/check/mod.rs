//! Exhaustive checks of the floor machines, with stateright. docs/model-checking.md has the bounds.
//!
//! A [`Scenario`] is the model. Its state is a [`World`] of real machines, and its actions are the
//! choices that users and the network have. [`promises`] watches every run.

mod hosts;
mod promises;
mod radio;
mod removal;
mod scenario;
mod story;
mod tests;
mod world;

use stateright::{Checker, HasDiscoveries, Model, Property};

use self::promises::Check;
use self::scenario::Scenario;
use self::world::{Choice, World};

impl Model for Scenario {
    type State = World;
    type Action = Choice;

    fn init_states(&self) -> Vec<World> {
        vec![World::new(self, None)]
    }

    fn actions(&self, world: &World, choices: &mut Vec<Choice>) {
        world.choices(self, choices);
    }

    fn next_state(&self, world: &World, choice: Choice) -> Option<World> {
        let mut world = world.clone();
        world.choose(self, choice);
        Some(world)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        // Time is part of the state, so even "is answered" has a deadline and is a safety property.
        let kept = |_: &Self, world: &World| world.breach().is_none();
        vec![Property::always(PROMISES, kept)]
    }
}

const PROMISES: &str = "the promises hold";

/// The outcome of a search.
struct Verdict {
    states: usize,
    /// The check that failed, and the run that shows it.
    breach: Option<(Check, String)>,
}

/// Explores every run of `scenario`, until one breaks a promise.
fn explore(scenario: &Scenario) -> Verdict {
    let builder = scenario.clone().checker();
    let search = builder.finish_when(HasDiscoveries::AnyFailures).spawn_dfs();
    let search = search.join();
    let breach = search.discovery(PROMISES).map(|path| {
        let mut world = World::new(scenario, Some(String::new()));
        for choice in path.into_actions() {
            world.choose(scenario, choice);
        }
        (world.breach().unwrap(), world.into_story())
    });
    Verdict {
        states: search.unique_state_count(),
        breach,
    }
}
