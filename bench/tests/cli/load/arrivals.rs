//! `--arrivals poisson`

use crate::ssf::ssf;
use crate::ssf_load::column;
use crate::support::{Folder, assert_contains};

/// How many calls started in each 10 ms, and the summary.
fn starts(options: &str) -> (Vec<f64>, String) {
    let folder = Folder::new();
    let line = format!("originating --rate 100 --interval 0.01 {options} --stats");
    let load = ssf(&line, &[&folder.path("load.csv")]).exits_with(0);
    let started = column(&folder.read("load.csv"), "started");
    (started.windows(2).map(|pair| pair[1] - pair[0]).collect(), load.stdout)
}

#[test]
fn the_calls_of_an_interval_have_the_poisson_distribution() {
    let share = |counts: &[f64], calls: f64| {
        counts.iter().filter(|it| **it == calls).count() as f64 / counts.len() as f64
    };
    let (random, _) = starts("--duration 20 --arrivals poisson --seed 1");
    // With a mean of 1 it is 1 / (e k!). The margin is three standard errors of 2,000 intervals.
    for (calls, expected) in [(0.0, 0.368), (1.0, 0.368), (2.0, 0.184), (3.0, 0.061)] {
        assert!((share(&random, calls) - expected).abs() < 0.033, "{calls}: {}", share(&random, calls));
    }
    assert!(share(&starts("--duration 2").0, 1.0) > 0.95);
}

#[test]
fn the_seed_that_is_printed_repeats_the_run() {
    let (first, summary) = starts("--calls 50 --arrivals poisson");
    let seed: u32 = summary.split_once("--seed ").unwrap().1.trim().parse().unwrap();
    assert_eq!(starts(&format!("--calls 50 --arrivals poisson --seed {seed}")).0, first);
    assert_ne!(starts(&format!("--calls 50 --arrivals poisson --seed {}", seed ^ 1)).0, first);
}

#[test]
fn they_need_a_mean_rate_and_a_seed_needs_them() {
    assert_contains(
        &ssf("originating --rate max --arrivals poisson", &[]).exits_with(2).stderr,
        "a mean rate",
    );
    assert_contains(&ssf("originating --seed 1", &[]).exits_with(2).stderr, "--seed is for --arrivals");
}
