//! M2PA and MTP3: their messages, and a link set that is given the input as a series of things that happen.
#![no_main]

use std::time::{Duration, Instant};

use inbench_sigtran::m2pa::{Body, Message, Status};
use inbench_sigtran::mtp3::{self, Config, LinkSet};
use inbench_sigtran::{Msu, Variant};

fn emitted(message: Message<'_>) -> Vec<u8> {
    let mut out = Vec::new();
    message.emit(&mut out);
    out
}

fn check_messages(variant: Variant, bytes: &[u8]) {
    if let Ok(message) = Message::parse(bytes) {
        assert_eq!(Message::parse(&emitted(message)), Ok(message));
    }
    if let Ok(msu) = variant.parse_mtp3(bytes)
        && let Ok(Some(message)) = mtp3::Message::parse(variant, &msu)
    {
        assert_eq!(mtp3::Message::parse(variant, &message.emit(variant)), Ok(Some(message)));
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&first, mut rest)) = bytes.split_first() else { return };
    let variant = Variant::ALL[usize::from(first) % Variant::ALL.len()];
    check_messages(variant, rest);

    let mut config = Config::new(2, 1);
    (config.variant, config.links) = (variant, vec![0, 1]);
    (config.further_point_codes, config.destinations) = (vec![3], vec![1, 4]);
    let (mut set, mut now) = (LinkSet::new(config), Instant::now());
    // The numbers and the label are kept right, so that the input reaches the procedures.
    let (mut bsns, mut fsns) = ([u32::MAX; 2], [u32::MAX; 2]);
    while let &[action, value, ref tail @ ..] = rest {
        let place = usize::from(action & 1);
        let (data, after) =
            tail.split_at(if action & 8 == 0 { 0 } else { tail.len().min(usize::from(value & 31)) });
        rest = after;
        let message = |fsn, body: Body<'_>| emitted(Message { bsn: bsns[place], fsn, body });
        match action >> 1 & 7 {
            0 if value == 0 => set.disconnect(now, place),
            0 => set.connect(now, place),
            1 => set.handle_message(now, place, &message(fsns[place], Body::Status(Status(value.into())))),
            2 => now += Duration::from_millis(250) * value.into(),
            3 => {
                drop(set.send(now, &Msu { opc: 2, dpc: 4, service: Msu::ISUP, sls: value, ..Msu::default() }))
            }
            4 => set.handle_message(now, place, data),
            kind => {
                let (service, sls) = (value >> 5, action >> 4);
                let msu = Msu { opc: 1, dpc: 2, service, network: 2, priority: 0, sls, data: data.to_vec() };
                let msu = if kind == 5 { msu.data } else { variant.emit_mtp3(&msu).unwrap() };
                fsns[place] = fsns[place].wrapping_add(1);
                set.handle_message(now, place, &message(fsns[place], Body::Data { priority: 0, msu: &msu }));
            }
        }
        set.handle_timeout(now);
        assert!(set.poll_timeout().is_none_or(|due| due > now));
        for place in 0..2 {
            while let Some(transmit) = set.poll_transmit(place) {
                let sent = Message::parse(transmit.bytes).unwrap();
                bsns[place] = sent.fsn;
                if sent.body == Body::Status(Status::ALIGNMENT) {
                    fsns[place] = u32::MAX;
                }
            }
        }
        while set.poll_event().is_some() {}
    }
});
