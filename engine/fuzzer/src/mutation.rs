//! The ways in which an argument is changed.

use fastrand::Rng;
use inbench_asn1::ber::{self, Class, Tag};
use inbench_asn1::schema::{Bounds, Inner, Kind as Shape};

use super::tree::{Length, Node};

/// Sizes with no upper bound, or a higher one, count as ending here.
const MAX_OCTETS: i64 = 300;
const MAX_ITEMS: i64 = 40;
/// No field of CAP or INAP has a tag number from here up.
const FIRST_UNUSED_TAG: u32 = 100;
const INDEFINITE: &str = "in indefinite lengths";

/// The families of cases.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Kind {
    /// A valid operation in a state where it has a place
    Valid,
    /// A valid operation in the wrong state
    Untimely,
    /// A value or size at an end of its range, or indefinite lengths
    Extreme,
    /// A value or size out of range
    Range,
    /// A mandatory field left out
    Missing,
    /// A field twice
    Repeated,
    /// Two fields swapped
    Reordered,
    /// A field that the schema lacks
    Unknown,
    /// A wrong tag
    Tag,
    /// A wrong length
    Length,
    /// Bad octets in a number, a cause or charging data
    Format,
    /// A fault in the component, the transaction or the dialogue portion
    Tcap,
}

pub(super) struct Mutation {
    pub(super) kind: Kind,
    /// What becomes of the field.
    pub(super) about: &'static str,
    /// Changes the node and names the field, or leaves one that it does not apply to as it is.
    change: fn(&mut Node, &mut Rng) -> Option<&'static str>,
}

const fn row(
    kind: Kind,
    about: &'static str,
    change: fn(&mut Node, &mut Rng) -> Option<&'static str>,
) -> Mutation {
    Mutation { kind, about, change }
}

pub(super) static MUTATIONS: &[Mutation] = &[
    row(Kind::Extreme, "at the bottom of its range", |node, _| set(node, |range| Some(range.min))),
    row(Kind::Extreme, "at the top of its range", |node, _| set(node, |range| Some(range.max))),
    row(Kind::Extreme, INDEFINITE, |node, _| make_indefinite(node)),
    row(Kind::Range, "just under its range", |node, _| set(node, |range| range.min.checked_sub(1))),
    row(Kind::Range, "just over its range", |node, _| set(node, |range| range.max.checked_add(1))),
    row(Kind::Range, "far over its range", |node, _| {
        set(node, |range| range.max.checked_mul(2)?.checked_add(256))
    }),
    row(Kind::Range, "as a number of nine octets", |node, _| {
        matches!(node.kind?, Shape::Integer { .. } | Shape::Enumerated { .. })
            .then(|| fill(node, vec![0x7f; 9]))
    }),
    row(Kind::Range, "empty", |node, _| (!node.bytes.is_empty()).then(|| fill(node, Vec::new()))),
    row(Kind::Missing, "missing", |node, rng| {
        let mandatory = node.children.iter().enumerate().filter(|(_, child)| !child.is_optional);
        let index = rng.choice(mandatory.map(|(index, _)| index).collect::<Vec<_>>())?;
        Some(node.children.remove(index).name)
    }),
    row(Kind::Repeated, "twice", |node, rng| {
        let index = rng.choice(0..node.children.len()).filter(|_| !is_list(node))?;
        node.children.insert(index, node.children[index].clone());
        Some(node.children[index].name)
    }),
    row(Kind::Reordered, "out of order", |node, rng| {
        let index = rng.choice(1..node.children.len().max(1)).filter(|_| !is_list(node))?;
        node.children.swap(rng.usize(..index), index);
        Some(node.children[index].name)
    }),
    row(Kind::Unknown, "with an unknown field", |node, rng| {
        let stranger = Node::leaf(unused_tag(rng), noise(rng.usize(..8), rng));
        insert(node, stranger, rng)
    }),
    row(Kind::Unknown, "with an unknown field that nests 60 deep", |node, rng| {
        let empty = Node::leaf(unused_tag(rng).constructed(), Vec::new());
        let nested = (1..60).fold(empty, |inner, _| Node {
            children: vec![inner],
            is_optional: true,
            ..Node::leaf(Tag::SEQUENCE, Vec::new())
        });
        insert(node, Node { tag: unused_tag(rng).constructed(), ..nested }, rng)
    }),
    row(Kind::Tag, "with another tag number", |node, rng| {
        retag(node, Tag { number: (node.tag.number + rng.u32(1..31)) % 64, ..node.tag })
    }),
    row(Kind::Tag, "with a tag of another class", |node, rng| {
        let classes = [Class::Universal, Class::Application, Class::Context, Class::Private];
        retag(node, Tag { class: classes[(node.tag.class as usize + rng.usize(1..4)) % 4], ..node.tag })
    }),
    row(Kind::Tag, "with its constructed bit turned", |node, _| {
        retag(node, Tag { constructed: !node.tag.constructed, ..node.tag })
    }),
    row(Kind::Tag, "with a tag number of five octets", |node, _| {
        retag(node, Tag { number: u32::MAX, ..node.tag })
    }),
    row(Kind::Length, "with a length too long", |node, rng| measure(node, Length::Off(rng.isize(1..200)))),
    row(Kind::Length, "with a length too short", |node, _| {
        (node.size() > 1 || !node.bytes.is_empty()).then(|| measure(node, Length::Off(-1)))?
    }),
    row(Kind::Length, "with a length of 4 GB", |node, _| {
        measure(node, Length::Raw(&[0x84, 255, 255, 255, 255]))
    }),
    row(Kind::Length, "with the reserved length octet", |node, _| measure(node, Length::Raw(&[0xff]))),
    row(Kind::Length, "with a padded length", |node, _| measure(node, Length::Padded)),
    row(Kind::Length, "with an indefinite length and no end", |node, _| measure(node, Length::Unterminated)),
    row(Kind::Format, "with all bits set", |node, _| reformat(node, |bytes| bytes.fill(0xff))),
    row(Kind::Format, "with no bit set", |node, _| reformat(node, |bytes| bytes.fill(0))),
    row(Kind::Format, "with no extension bit set", |node, _| {
        reformat(node, |bytes| bytes.iter_mut().for_each(|octet| *octet &= 0x7f))
    }),
    row(Kind::Format, "with one bit turned", |node, rng| {
        reformat(node, |bytes| {
            let index = rng.usize(..bytes.len());
            bytes[index] ^= 1 << rng.u8(..8);
        })
    }),
    row(Kind::Format, "cut short", |node, rng| {
        reformat(node, |bytes| bytes.truncate(rng.usize(..bytes.len())))
    }),
    row(Kind::Format, "as noise", |node, rng| reformat(node, |bytes| rng.fill(bytes))),
];

impl Mutation {
    /// The kind of damage that a peer sees. Indefinite lengths are lawful, and still a matter of lengths.
    pub(super) fn damage(&self) -> Kind {
        if self.about == INDEFINITE { Kind::Length } else { self.kind }
    }

    /// Changes one node of the tree, and names its field. Nothing if it applies to none.
    pub(super) fn apply(&self, tree: &mut Node, rng: &mut Rng) -> Option<&'static str> {
        let mut numbers: Vec<usize> = (0..tree.size()).collect();
        rng.shuffle(&mut numbers);
        numbers.into_iter().find_map(|number| (self.change)(tree.nth(number)?, rng))
    }
}

/// Gives a number the value, or a string or list the size, that `pick` takes from its range.
fn set(node: &mut Node, pick: fn(Bounds) -> Option<i64>) -> Option<&'static str> {
    let size =
        |size: &Bounds, most: i64| usize::try_from(pick(Bounds { max: size.max.min(most), ..*size })?).ok();
    let number = |range| {
        let mut bytes = Vec::new();
        ber::write_integer(&mut bytes, pick(range)?);
        Some(bytes)
    };
    match node.kind? {
        Shape::Integer { range, .. } => node.bytes = number(*range)?,
        Shape::Enumerated { names, .. } => {
            let values = || names.iter().map(|name| name.1);
            node.bytes = number(Bounds { min: values().min()?, max: values().max()? })?;
        }
        Shape::OctetString { size: bounds, .. } | Shape::Text(bounds) if node.children.is_empty() => {
            // Two decimal digits in a number, and a letter in text.
            node.bytes.resize(size(bounds, MAX_OCTETS)?, 0x55);
        }
        Shape::List { size: bounds, .. } => {
            let item = node.children.first()?.clone();
            node.children.resize(size(bounds, MAX_ITEMS)?, item);
        }
        _ => return None,
    }
    Some(node.name)
}

fn make_indefinite(root: &mut Node) -> Option<&'static str> {
    fn descend(node: &mut Node) {
        if node.tag.constructed {
            node.length = Length::Indefinite;
            for item in node.children.iter_mut() {
                descend(item);
            }
        }
    }
    let is_root = root.length == Length::Bare;
    let argument = root.children.first_mut().filter(|argument| is_root && argument.tag.constructed)?;
    descend(argument);
    Some(argument.name)
}

fn is_list(node: &Node) -> bool {
    matches!(node.kind, Some(Shape::List { .. }))
}

fn fill(node: &mut Node, bytes: Vec<u8>) -> &'static str {
    node.bytes = bytes;
    node.name
}

fn insert(node: &mut Node, stranger: Node, rng: &mut Rng) -> Option<&'static str> {
    (node.tag.constructed || node.length == Length::Bare).then(|| {
        node.children.insert(rng.usize(..=node.children.len()), stranger);
        node.name
    })
}

fn retag(node: &mut Node, tag: Tag) -> Option<&'static str> {
    (node.length != Length::Bare).then(|| {
        node.tag = tag;
        node.name
    })
}

fn measure(node: &mut Node, length: Length) -> Option<&'static str> {
    (node.length != Length::Bare).then(|| {
        node.length = length;
        node.name
    })
}

/// Changes the octets of a string that has an inner format. There is at least one.
fn reformat(node: &mut Node, change: impl FnOnce(&mut Vec<u8>)) -> Option<&'static str> {
    let Shape::OctetString { inner: Inner::Format(_) | Inner::Ber(_), .. } = node.kind? else { return None };
    let mut bytes = Node { length: Length::Bare, ..node.clone() }.emit();
    (!bytes.is_empty()).then(|| {
        change(&mut bytes);
        node.children.clear();
        fill(node, bytes)
    })
}

fn unused_tag(rng: &mut Rng) -> Tag {
    Tag::new(if rng.bool() { Class::Context } else { Class::Private }, FIRST_UNUSED_TAG + rng.u32(..100))
}

fn noise(length: usize, rng: &mut Rng) -> Vec<u8> {
    (0..length).map(|_| rng.u8(..)).collect()
}
