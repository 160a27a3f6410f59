//! `Alarms` against a plain list.

use std::time::{Duration, Instant};

use inbench_properties::check;
use inbench_tcap::Alarms;
use proptest::collection::vec;
use proptest::option::weighted;

#[test]
fn alarms_are_due_in_order_however_they_are_moved_and_stopped() {
    // With many keys and far times, the unsorted alarms reach their limit before one is due.
    for (keys, nearest) in [(3, 0), (50, 0), (5000, 0), (5000, 3000)] {
        // A round sets or stops some alarms, and lets some milliseconds pass.
        let round = (vec((0..keys, weighted(0.67, nearest..nearest + 200u64)), 0..100), 0..100u64);
        let mut rung = 0;
        check(4, vec(round, 1..300), |rounds| {
            let (mut alarms, mut times, mut now) = (Alarms::default(), vec![None; keys], Instant::now());
            for (settings, passing) in rounds {
                for (key, delay) in settings {
                    alarms.set(key, &mut times[key], delay.map(|delay| now + Duration::from_millis(delay)));
                }
                let mut set: Vec<_> =
                    times.iter().zip(0..).filter_map(|(time, key)| Some(((*time)?, key))).collect();
                set.sort();
                assert_eq!(alarms.next_look().is_some(), !set.is_empty());
                assert!(alarms.next_look() <= set.first().map(|it| it.0));

                now += Duration::from_millis(passing);
                let due: Vec<usize> = set.iter().filter(|it| it.0 <= now).map(|it| it.1).collect();
                assert_eq!(alarms.due(now).collect::<Vec<_>>(), due);
                rung += due.len();
                for key in due {
                    alarms.set(key, &mut times[key], None);
                }
                assert!(alarms.next_look().is_none_or(|time| time > now));
            }
        });
        assert!(rung > 50, "{rung}");
    }
}
