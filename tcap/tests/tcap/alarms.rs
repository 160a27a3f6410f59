//! `Alarms` against a plain list.

use std::time::{Duration, Instant};

use inbench_tcap::Alarms;

#[test]
fn alarms_are_due_in_order_however_they_are_moved_and_stopped() {
    let mut rng = fastrand::Rng::with_seed(6);
    // With many keys and far times, the unsorted alarms reach their limit before one is due.
    for (keys, nearest) in [(3, 0), (50, 0), (5000, 0), (5000, 3000)] {
        let (mut alarms, mut times, mut now) = (Alarms::default(), vec![None; keys], Instant::now());
        let mut rung = 0;
        for _ in 0..200 {
            for _ in 0..rng.usize(..100) {
                let time = (rng.u8(..3) > 0).then(|| now + Duration::from_millis(nearest + rng.u64(..200)));
                let key = rng.usize(..keys);
                alarms.set(key, &mut times[key], time);
            }
            let mut set: Vec<_> =
                times.iter().zip(0..).filter_map(|(time, key)| Some(((*time)?, key))).collect();
            set.sort();
            assert_eq!(alarms.next_look().is_some(), !set.is_empty());
            assert!(alarms.next_look() <= set.first().map(|it| it.0));

            now += Duration::from_millis(rng.u64(..100));
            let due: Vec<usize> = set.iter().filter(|it| it.0 <= now).map(|it| it.1).collect();
            assert_eq!(alarms.due(now).collect::<Vec<_>>(), due);
            rung += due.len();
            due.into_iter().for_each(|key| alarms.set(key, &mut times[key], None));
            assert!(alarms.next_look().is_none_or(|time| time > now));
        }
        assert!(rung > 50, "{rung}");
    }
}
