//! One radio in several groups.

use talkburst::{Event, Urgency};

use crate::rig::{Rig, await_event, crew, eventually, talk};

#[test]
fn the_highest_group_is_heard_an_emergency_first_and_the_key_answers_it() {
    let scanner = Rig::with("scanner", |config| config.talk_back_ms = 600_000);
    let (chief, driver) = (Rig::new("chief"), Rig::new("driver"));
    let [command, chief] = crew([&scanner, &chief], |config| config.scan_priority = 9);
    let [logistics, driver] = crew([&scanner, &driver], |_| {});
    let heard = |wanted: [bool; 2]| {
        eventually("the right group is heard", || {
            [command.status().heard, logistics.status().heard] == wanted
        });
        scanner.hears_speech();
    };
    talk(&driver);
    heard([false, true]);
    talk(&chief);
    heard([true, false]);
    driver.release();
    await_event!(logistics, Event::Idle);
    driver.press_with(Urgency::Emergency).unwrap();
    heard([false, true]);
    chief.release();
    await_event!(command, Event::MediaStop { .. });
    driver.release();
    await_event!(logistics, Event::Idle);

    // The first group is selected, but the second was heard last.
    let key = scanner.radio.button(None);
    key.press().unwrap();
    await_event!(logistics, Event::Granted { .. });
    scanner.radio.select(command.clone()).unwrap();
    key.press().unwrap();
    assert!(!command.status().pressed, "a held key stays with its group");
    key.release();
    await_event!(logistics, Event::MediaStop { .. });
    eventually("the floor is given up", || {
        driver.status().talkers.is_empty()
    });
    scanner.radio.select(command.clone()).unwrap();
    key.press().unwrap();
    await_event!(command, Event::Granted { .. });
}
