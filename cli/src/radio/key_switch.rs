//! A talk key made from a keyboard, on terminals that may never say when a key comes up.

use std::time::{Duration, Instant};

use talkburst::Urgency;

/// Longer than any keyboard's pause between repeats.
const REPEAT_GAP: Duration = Duration::from_millis(200);
/// Longer than its pause before the first repeat.
const FIRST_REPEAT: Duration = Duration::from_millis(750);

/// Where releases are not reported, a first stroke presses, and the key comes up soon after the last
/// of any further strokes. So both habits work: tap and tap again, or hold and let go.
#[derive(Default)]
pub(super) struct KeySwitch {
    down: Option<Down>,
}

struct Down {
    since: Instant,
    urgency: Urgency,
    until: Option<Instant>,
}

impl KeySwitch {
    /// A stroke or a repeat. Returns whether it is a press, as that of a more urgent key always is.
    pub(super) fn handle_stroke(&mut self, now: Instant, urgency: Urgency) -> bool {
        if let Some(down) = self.down.as_mut().filter(|down| down.urgency >= urgency) {
            down.until = Some(now + REPEAT_GAP);
            return false;
        }
        self.down = Some(Down {
            since: now,
            urgency,
            until: None,
        });
        true
    }

    /// The attempt is over, so the key need not be tapped up. One that is held must not press again.
    pub(super) fn handle_refusal(&mut self) {
        if let Some(down) = &mut self.down {
            down.until.get_or_insert(down.since + FIRST_REPEAT);
        }
    }

    /// Returns whether the key has come up.
    pub(super) fn handle_timeout(&mut self, now: Instant) -> bool {
        self.down
            .take_if(|down| down.until.is_some_and(|until| until <= now))
            .is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The times of the presses and releases that `strokes` make, all in milliseconds.
    fn edges(strokes: impl IntoIterator<Item = u64>, refused_at: Option<u64>) -> Vec<u64> {
        let (start, mut switch) = (Instant::now(), KeySwitch::default());
        let strokes: Vec<u64> = strokes.into_iter().collect();
        let is_edge = |&ms: &u64| {
            let now = start + Duration::from_millis(ms);
            if refused_at == Some(ms) {
                switch.handle_refusal();
            }
            (strokes.contains(&ms) && switch.handle_stroke(now, Urgency::Normal))
                || switch.handle_timeout(now)
        };
        (0..10_000).filter(is_edge).collect()
    }

    fn held() -> impl Iterator<Item = u64> {
        [0].into_iter().chain((660..=3_000).step_by(30))
    }

    #[test]
    fn a_tap_talks_until_the_next() {
        assert_eq!(
            edges([0, 5_000, 6_000, 6_300], None),
            [0, 5_200, 6_000, 6_500]
        );
    }

    #[test]
    fn a_held_key_talks_until_its_repeats_stop() {
        assert_eq!(edges(held(), None), [0, 3_200]);
    }

    #[test]
    fn an_emergency_raises_a_press_and_does_not_end_it() {
        let (now, mut switch) = (Instant::now(), KeySwitch::default());
        assert!(switch.handle_stroke(now, Urgency::Normal));
        assert!(switch.handle_stroke(now, Urgency::Emergency));
        assert!(!switch.handle_timeout(now + Duration::from_secs(10)));
    }

    #[test]
    fn a_refusal_lifts_a_tapped_key_and_a_held_one_does_not_press_again() {
        assert_eq!(edges([0, 2_000], Some(10)), [0, 750, 2_000]);
        assert_eq!(edges(held(), Some(10)), [0, 3_200]);
    }
}
